import { z } from 'zod'
import { Refusal } from '../../shared/model/refusal.ts'
import { type Route, route } from '../../shared/protocol/route.ts'
import { grant, type Session } from '../../shared/protocol/session.ts'
import { type EntryOf, sameAccount } from './entries.ts'
import { isoTime } from './members.ts'
import type { Identity, Provider } from './provider.ts'
import type { Team } from './team.ts'

const SESSION_MS = 12 * 3_600_000

export interface SignIn {
  readonly team: Team
  readonly provider: Provider
  sign(session: Required<Session>): Promise<string>
}

/** Sign-in at an OpenID Connect provider, which says who someone is. The list of members says what they may do. */
export function signInRoutes(signIn: SignIn | undefined): Route[] {
  const configured = (): SignIn => {
    if (signIn) return signIn
    throw new Refusal('no-provider', 'This server has no sign-in provider: ask for an invitation', {
      status: 409,
    })
  }
  return [
    route({
      method: 'GET',
      path: '/v1/sign-in',
      summary: 'The host name of the sign-in provider, if there is one',
      role: 'public',
      response: z.object({ provider: z.string().nullable() }),
      handle: () => ({ json: { provider: signIn?.provider.name ?? null } }),
    }),
    route({
      method: 'POST',
      path: '/v1/sign-in',
      summary: 'Begin to sign in: keep the ticket, and send the browser to the URL',
      role: 'public',
      response: z.object({ url: z.string(), ticket: z.string() }),
      handle: async () => ({ json: await configured().provider.begin() }),
    }),
    route({
      method: 'POST',
      path: '/v1/sign-in/token',
      summary: 'Trade the ticket, and the query that the provider sent the browser back with, for a token',
      role: 'public',
      body: z.strictObject({ ticket: z.string().min(1).max(100), query: z.string().max(16_384) }),
      response: z.object({ token: z.string(), user: z.string(), ...grant, expires: z.iso.datetime() }),
      async handle({ body }) {
        const { team, provider, sign } = configured()
        const { user, role, workspaces, time } = await admit(
          team,
          await provider.finish(body.ticket, body.query),
        )
        const expires = Date.now() + SESSION_MS
        // The token is dated as the member's entry is, so that a removal made during this request voids it too.
        const token = await sign({ name: user, role, workspaces, expires, issued: time, dated: 0, hosts: [] })
        return { status: 201, json: { token, user, role, workspaces, expires: isoTime(expires) } }
      },
    }),
  ]
}

/**
 * The member that an identity stands for. A name at a provider can be given up and taken by someone else, so
 * it counts only the first time, and ties the member to the provider's lasting id.
 */
async function admit({ log }: Team, { subject, account }: Identity): Promise<EntryOf<'account'>> {
  let member!: EntryOf<'account'>
  await log.write((time) => {
    const accounts = log.latest.accounts()
    const found =
      accounts.find((entry) => entry.subject === subject) ??
      accounts.find((entry) => entry.subject === undefined && sameAccount(entry.account, account))
    if (!found) {
      const message = `${account} is not a member here. Ask an admin to add that account`
      throw new Refusal('not-a-member', message, { status: 403 })
    }
    member = found.subject ? found : { ...found, time, subject }
    return member === found ? [] : [member]
  })
  return member
}
