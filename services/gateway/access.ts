import type { IncomingHttpHeaders } from 'node:http'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Role, User } from '../../shared/protocol/route.ts'
import { ROLES, type Session, userName } from '../../shared/protocol/session.ts'
import { invalidInput } from './refusals.ts'
import type { Tokens } from './tokens.ts'

export interface Credentials {
  readonly headers: IncomingHttpHeaders
  readonly query: Readonly<Record<string, string>>
  readonly token: string | undefined
}

/** Who is calling. With no secret, and so no `tokens`, everyone is an admin under the name they give. */
export async function identify(tokens: Tokens | undefined, credentials: Credentials): Promise<Session> {
  const { headers, query } = credentials
  if (!tokens) {
    const { data, error } = userName.safeParse(
      query.user || headerText(headers['wayloom-user']) || 'anonymous',
    )
    if (error) throw invalidInput(error, 'user')
    return { name: data, role: 'admin', workspaces: ['*'] }
  }
  const token = headerToken(headers.authorization) || credentials.token
  if (!token) throw tokenRequired()
  return tokens.verify(token)
}

/** Throws unless the user holds the role in the workspace or, where there is none, on the server. */
export function authorize(user: User, role: Role, workspace: string | undefined): void {
  const everywhere = user.workspaces.includes('*')
  if (workspace !== undefined && !everywhere && !user.workspaces.includes(workspace)) {
    throw forbidden(
      `The token does not cover ${workspace === '*' ? 'all workspaces' : `workspace ${workspace}`}`,
    )
  }
  if (ROLES.indexOf(user.role) < ROLES.indexOf(role)) {
    throw forbidden(`This needs the role ${role}, and ${user.name} has ${user.role}`)
  }
  if (role === 'admin' && workspace === undefined && !everywhere) {
    throw forbidden('This needs an admin of all workspaces')
  }
}

const tokenRequired = (): Refusal =>
  new Refusal('token-required', 'This server needs a token: send "Authorization: Bearer TOKEN"', {
    status: 401,
  })

const forbidden = (message: string): Refusal => new Refusal('forbidden', message, { status: 403 })

function headerToken(authorization = ''): string | undefined {
  const [, scheme, value] = /^(bearer|basic) +(\S+)$/i.exec(authorization) ?? []
  if (scheme?.toLowerCase() !== 'basic') return value
  return Buffer.from(value, 'base64').toString().split(':').at(-1)
}

/** Node reads header bytes as Latin-1, while curl sends UTF-8 and `fetch` can only percent-encode. */
function headerText(value: string | string[] | undefined): string | undefined {
  if (typeof value !== 'string') return undefined
  try {
    return decodeURIComponent(new TextDecoder('utf-8', { fatal: true }).decode(Buffer.from(value, 'latin1')))
  } catch {
    return value
  }
}
