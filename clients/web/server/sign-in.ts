import { Refusal } from '../../sdk/index.ts'
import type { Address } from '../address.ts'
import type { Session } from './answers.ts'
import { Api, forgetAnswers } from './api.ts'
import { browserIdentity, claimsOf, type Identity, tabIdentity, tokenIn } from './identity.ts'

export interface SignedIn {
  readonly server: Api
  readonly session: Session
  /** Why the link, or this tab's own sign-in, was passed over for another. */
  readonly passedOver?: Refusal
}

export const serverAs = (identity: Identity): Api => new Api(new URL('.', location.href).href, identity)

export const isSignedOut = (error: unknown): error is Refusal =>
  error instanceof Refusal && error.status === 401

/** The identities to try: a link's token or name, this tab's, and the browser's. */
function candidates(link: Pick<Address, 'token' | 'user'>): Identity[] {
  const known = [tabIdentity.read(), browserIdentity.read()].flatMap((one) => one ?? [])
  const user = link.user ?? known[0]?.user ?? `Mapper ${100 + Math.floor(Math.random() * 900)}`
  const linked = link.token || link.user || known.length === 0 ? [{ token: link.token, user }] : []
  const all = [...linked, ...known].map(({ token, user }) => ({ token: token && tokenIn(token), user }))
  return all.filter(({ token }, index) => all.findIndex((other) => other.token === token) === index)
}

/** Signs in with the first identity that works, which is this tab's from then on. Throws the first refusal if none does. */
export async function signIn(link: Pick<Address, 'token' | 'user'>): Promise<SignedIn> {
  const all = candidates(link)
  let refused: Refusal | undefined
  for (const [index, identity] of all.entries()) {
    // With no server to say so, an expired token would pass, and take the place of a good one.
    if (index < all.length - 1 && (claimsOf(identity.token).exp ?? Infinity) * 1000 < Date.now()) {
      refused ??= new Refusal('token-expired', 'The token has expired', { status: 401 })
      continue
    }
    const server = serverAs(identity)
    try {
      const session = await server.remembered<Session>('/v1/session')
      tabIdentity.write(identity)
      if (await supersedes(identity, browserIdentity.read())) browserIdentity.write(identity)
      return { server, session, passedOver: refused?.code === 'token-required' ? undefined : refused }
    } catch (error) {
      // The token is no longer in the address, so it is stored for the reload that "Try again" makes.
      if (!isSignedOut(error)) tabIdentity.write(identity)
      if (!isSignedOut(error)) throw error
      refused ??= error
    }
  }
  throw refused
}

/**
 * Whether `fresh` is to replace the browser's sign-in. One that works is kept, unless `fresh` grants the same for
 * longer.
 */
async function supersedes(fresh: Identity, old: Identity | undefined): Promise<boolean> {
  if (!old?.token || old.token === fresh.token) return true
  const [was, is] = await Promise.all(
    [{ ...old, token: tokenIn(old.token) }, fresh].map((one) =>
      serverAs(one)
        .get<Session>('/v1/session')
        .catch((error: Refusal) => error),
    ),
  )
  if (is instanceof Refusal) return false
  if (was instanceof Refusal) return isSignedOut(was)
  const grant = ({ user, role, workspaces }: Session): string => JSON.stringify([user, role, workspaces])
  return !is.expires || (grant(was) === grant(is) && is.expires > (was.expires ?? ''))
}

/** Signs out this tab and the browser. Unsaved edits stay stored. */
export async function signOut(): Promise<void> {
  tabIdentity.write(undefined)
  browserIdentity.write(undefined)
  await forgetAnswers()
  location.reload()
}

/** Other tabs sign out too, or their next reload would sign the browser in again. */
export function followSignOut(): void {
  addEventListener('storage', ({ key, newValue }) => {
    if (key === browserIdentity.key && newValue === null) void signOut()
  })
}
