import { createSecretKey, type KeyObject } from 'node:crypto'
import { errors, jwtVerify, SignJWT } from 'jose'
import { z } from 'zod'
import { Refusal } from '../../shared/model/refusal.ts'
import { grant, hostsInName, type Roster, type Session, userName } from '../../shared/protocol/session.ts'
import { invalidInput } from './refusals.ts'

const claims = z.object({
  sub: userName,
  ...grant,
  exp: z.number().max(8e12),
  iat: z.number().default(0),
  /** Wayloom's own tokens say to the millisecond where they stand among removals. */
  issued: z.number().optional(),
  hosts: z.array(z.string()).default([]),
})

const MOST_REMEMBERED = 10_000
/** A token dated further ahead counts as undated, or it would outlive a removal. */
const MAX_AHEAD_MS = 60_000

/** Signs and checks tokens, which are HS256 JSON Web Tokens. */
export class Tokens {
  readonly #key: KeyObject
  readonly #roster: Roster | undefined
  /** A signature check is a trip to the thread pool, which would cost more than many a request. */
  readonly #checked = new Map<string, Required<Session>>()

  constructor(secret: string, roster?: Roster) {
    this.#roster = roster
    this.#key = createSecretKey(Buffer.from(secret))
  }

  sign(session: Session & { readonly expires: number }): Promise<string> {
    const { name, role, workspaces, expires, issued = Date.now(), hosts } = session
    return new SignJWT({ role, workspaces, issued, ...(hosts?.length && { hosts }) })
      .setProtectedHeader({ alg: 'HS256', typ: 'JWT' })
      .setSubject(name)
      .setIssuedAt()
      .setExpirationTime(Math.floor(expires / 1000))
      .sign(this.#key)
  }

  async verify(token: string): Promise<Session> {
    const session = this.#checked.get(token) ?? (await this.#check(token))
    if (session.expires <= Date.now()) throw tokenExpired()
    this.#roster?.check(session)
    return session
  }

  async #check(token: string): Promise<Required<Session>> {
    const { payload } = await jwtVerify(token, this.#key, { algorithms: ['HS256'] }).catch((error) => {
      if (error instanceof errors.JWTExpired) throw tokenExpired()
      if (error instanceof errors.JWTClaimValidationFailed) throw invalidToken(error.message)
      throw invalidToken("it is not an HS256 token signed with this server's secret")
    })
    const { data, error } = claims.safeParse(payload)
    if (error) throw invalidToken(invalidInput(error, 'claims').message)
    const { sub: name, role, workspaces, iat, issued = iat * 1000 } = data
    // An `iat` after `exp` is no date. It is usually one in milliseconds.
    const dated = data.issued === undefined && iat <= data.exp ? issued : 0
    const session = {
      name,
      role,
      workspaces,
      expires: data.exp * 1000,
      issued: data.issued ?? (dated > Date.now() + MAX_AHEAD_MS ? 0 : dated),
      dated,
      hosts: [...new Set([...data.hosts, ...hostsInName(name)])],
    }
    if (this.#checked.size >= MOST_REMEMBERED) this.#checked.clear()
    this.#checked.set(token, session)
    return session
  }
}

export const tokenExpired = (): Refusal =>
  new Refusal('token-expired', 'The token has expired', { status: 401 })

const invalidToken = (why: string): Refusal =>
  new Refusal('invalid-token', `The token is not valid: ${why}`, { status: 401 })
