import { randomBytes } from 'node:crypto'
import { existsSync } from 'node:fs'
import { z } from 'zod'
import { Refusal } from '../../shared/model/refusal.ts'
import { Tokens } from '../gateway/tokens.ts'
import { badUsage } from './arguments.ts'
import { type Config, readConfig, type Settings } from './config.ts'
import type { ServiceName } from './services.ts'

/** The flags by which a command is told where the workspaces are. */
export const TARGET_OPTIONS = {
  data: { type: 'string' },
  nats: { type: 'string' },
  'nats-creds': { type: 'string' },
  'nats-nkey': { type: 'string' },
  'nats-ca': { type: 'string' },
  'nats-cert': { type: 'string' },
  'nats-key': { type: 'string' },
  url: { type: 'string' },
  token: { type: 'string' },
} as const

/** The same, with the flag that names one workspace there. */
export const WORKSPACE_OPTIONS = { ...TARGET_OPTIONS, workspace: { type: 'string' } } as const

export const TARGET_USAGE = `  --data DIR     the data folder (default: wayloom-data)
  --nats URLS    a NATS cluster instead, with any of --nats-creds, -nkey, -ca, -cert and -key FILE
  --url URL      a running server instead
  --token TOKEN  a token for that server`

export type Target = { readonly [flag in keyof typeof TARGET_OPTIONS]?: string }

/** One HTTP call. An error reply is thrown as the `Refusal` that it was. */
export type Api = (
  method: string,
  path: string,
  body?: string | Uint8Array | AsyncIterable<Uint8Array>,
) => Promise<Response>

const errorReply = z.object({ error: z.object({ code: z.string(), message: z.string() }) })

/** The running server that a command is aimed at, if it is. A flag goes before a variable. */
export const targetUrl = ({ url, data, nats }: Target): string | undefined =>
  url ?? (data || nats ? undefined : process.env.WAYLOOM_URL || undefined)

/** The settings for a command's own use of the data folder or NATS. `--data` goes before `WAYLOOM_NATS`. */
export function configFor(target: Target, fixed: Settings = {}): Config {
  const flagFirst = target.data && !target.nats ? { nats: undefined } : {}
  return readConfig(target, process.env, { ...flagFirst, host: '127.0.0.1', ...fixed })
}

/** For a command to which a missing data folder would look like an empty one. */
export function requireData({ nats, data }: Config): void {
  if (!nats && !existsSync(data))
    throw new Refusal('no-data-folder', `There is no data folder ${data}. Give --data, --nats or --url`)
}

/** Runs a command's work against the server at `--url`, or else against one of its own with these services. */
export async function withTarget<Result>(
  target: Target,
  services: ServiceName[],
  work: (api: Api) => Promise<Result>,
  { mustExist = false } = {},
): Promise<Result> {
  if (target.url && (target.data || target.nats)) throw badUsage('Give --url, or --data or --nats, not both')
  const url = targetUrl(target)
  if (url) return work(apiAt(url, target.token ?? process.env.WAYLOOM_TOKEN))

  // Other users of the machine can reach the port, so it gets a secret that only this process knows.
  const secret = randomBytes(32).toString('hex')
  const config = configFor(target, { port: 0, services, secret, logLevel: 'warn', pullEvery: undefined })
  if (mustExist) requireData(config)
  const { startServer } = await import('./server.ts')
  const server = await startServer(config, { guest: true })
  try {
    const expires = Date.now() + 86_400_000
    const token = await new Tokens(secret).sign({
      name: 'wayloom',
      role: 'admin',
      workspaces: ['*'],
      expires,
    })
    return await work(apiAt(server.url, token))
  } finally {
    await server.close()
  }
}

function apiAt(url: string, token: string | undefined): Api {
  if (!/^https?:\/\//.test(url) || !URL.canParse(url)) throw badUsage('--url is like http://127.0.0.1:4747')
  const headers: Record<string, string> = token ? { authorization: `Bearer ${token.trim()}` } : {}
  return async (method, path, body) => {
    // To be able to follow a redirect, fetch would keep all of a streamed body in memory.
    const init = { method, headers, body, duplex: 'half', redirect: 'error' }
    const response = await fetch(url.replace(/\/$/, '') + path, init as RequestInit).catch((error: Error) => {
      const why = error.cause instanceof Error ? error.cause.message : error.message
      throw new Refusal('request-failed', `No answer from ${new URL(url).origin}: ${why}`, { status: 503 })
    })
    if (response.ok) return response
    const { status } = response
    const { data } = errorReply.safeParse(await response.json().catch(() => undefined))
    if (data?.error.code === 'token-required')
      throw new Refusal(data.error.code, 'This server needs a token: give --token, or set WAYLOOM_TOKEN', {
        status,
      })
    if (data) throw new Refusal(data.error.code, data.error.message, { status })
    throw new Refusal('request-failed', `${new URL(url).origin} answered ${status}. Is it Wayloom?`, {
      status,
    })
  }
}

const listing = z.object({ workspaces: z.array(z.object({ name: z.string() })) })

export const workspacePath = (name: string): string => `/v1/workspaces/${encodeURIComponent(name)}`

export async function workspaceNames(api: Api): Promise<string[]> {
  return listing.parse(await (await api('GET', '/v1/workspaces')).json()).workspaces.map(({ name }) => name)
}

/** For a command that names no workspace. */
export async function onlyWorkspace(api: Api): Promise<string> {
  const names = await workspaceNames(api)
  if (names.length === 1) return names[0]
  throw badUsage(
    names.length > 0 ? `Name one of the workspaces: ${names.join(', ')}` : 'There is no workspace',
  )
}
