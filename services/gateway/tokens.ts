import { createSecretKey, type KeyObject } from 'node:crypto'
import { errors, jwtVerify, SignJWT } from 'jose'
import { z } from 'zod'
import { Refusal } from '../../shared/model/refusal.ts'
import type { User } from '../../shared/protocol/route.ts'
import { invalidInput } from './refusals.ts'

/** Weakest first. */
export const ROLES = ['viewer', 'editor', 'admin'] as const

export interface Session extends User {
  /** In milliseconds since 1970. Absent on a server with no secret. */
  readonly expires?: number
}

export const userName = z
  .string()
  .trim()
  .min(1)
  .max(255)
  .regex(/^\P{Cc}*$/u, 'expected no control characters')

export const grant = { role: z.enum(ROLES), workspaces: z.array(z.string().min(1)).max(100) }

const claims = z.object({ sub: userName, ...grant, exp: z.number().max(8e12) })

const MOST_REMEMBERED = 10_000

/** Signs and checks tokens, which are HS256 JSON Web Tokens. */
export class Tokens {
  readonly #key: KeyObject
  /** A signature check is a trip to the thread pool, which would cost more than many a request. */
  readonly #checked = new Map<string, Required<Session>>()

  constructor(secret: string) {
    this.#key = createSecretKey(Buffer.from(secret))
  }

  sign({ name, role, workspaces, expires }: Required<Session>): Promise<string> {
    return new SignJWT({ role, workspaces })
      .setProtectedHeader({ alg: 'HS256', typ: 'JWT' })
      .setSubject(name)
      .setIssuedAt()
      .setExpirationTime(Math.floor(expires / 1000))
      .sign(this.#key)
  }

  async verify(token: string): Promise<Session> {
    const session = this.#checked.get(token) ?? (await this.#check(token))
    if (session.expires <= Date.now()) throw tokenExpired()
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
    const session = { name: data.sub, role: data.role, workspaces: data.workspaces, expires: data.exp * 1000 }
    if (this.#checked.size >= MOST_REMEMBERED) this.#checked.clear()
    this.#checked.set(token, session)
    return session
  }
}

export const tokenExpired = (): Refusal =>
  new Refusal('token-expired', 'The token has expired', { status: 401 })

const invalidToken = (why: string): Refusal =>
  new Refusal('invalid-token', `The token is not valid: ${why}`, { status: 401 })
