import { randomBytes } from 'node:crypto'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as delay } from 'node:timers/promises'
import { Refusal, type RefusalJson } from '../../shared/model/refusal.ts'
import type { Role } from '../../shared/protocol/route.ts'
import type { Issue } from '../../shared/validation/index.ts'
import { Tokens } from '../gateway/tokens.ts'
import type { Listed } from '../plugin-host/routes.ts'
import { parseConfig, type Settings } from './config.ts'
import { type Server, type ServerOptions, startServer } from './server.ts'

export interface Call {
  /** Who calls. `tester` unless given. */
  readonly user?: string
  /** `admin` unless given. */
  readonly role?: Role
  /** Is sent as JSON. */
  readonly body?: unknown
  readonly headers?: Readonly<Record<string, string>>
}

export interface Reply<Body = unknown> {
  readonly status: number
  readonly headers: Headers
  /** Parsed if it is JSON, and otherwise text. */
  readonly body: Body
}

/** A real server for one job, in this process, on a free port and a data folder that goes when it closes. */
export class ScratchServer {
  readonly data: string
  /** Other users of the machine can reach the port, so it has a secret that only this process knows. */
  readonly #secret = randomBytes(32).toString('hex')
  #running: Server | undefined

  private constructor(data: string) {
    this.data = data
  }

  static async create(): Promise<ScratchServer> {
    return new ScratchServer(await mkdtemp(join(tmpdir(), 'wayloom-')))
  }

  get running(): Server {
    if (!this.#running) throw new Error('The server is not running')
    return this.#running
  }

  /** If it runs already, it starts again on the same data and port. */
  async start(settings: Settings, options: ServerOptions): Promise<void> {
    const port = this.#running ? Number(new URL(this.#running.url).port) : 0
    await this.#running?.close()
    const config = parseConfig({ ...settings, port, data: this.data, secret: this.#secret })
    this.#running = await startServer(config, options)
  }

  token({ user = 'tester', role = 'admin' }: Call = {}): Promise<string> {
    const expires = Date.now() + 86_400_000
    return new Tokens(this.#secret).sign({ name: user, role, workspaces: ['*'], expires })
  }

  async request<Body>(method: string, path: string, call: Call = {}): Promise<Reply<Body>> {
    const response = await fetch(this.running.url + path, {
      method,
      headers: { authorization: `Bearer ${await this.token(call)}`, ...call.headers },
      body: call.body === undefined ? undefined : JSON.stringify(call.body),
    })
    const { status, headers } = response
    const text = await response.text()
    return {
      status,
      headers,
      body: text && headers.get('content-type')?.includes('json') ? JSON.parse(text) : text,
    }
  }

  /** The body of the reply. An error reply is thrown as the `Refusal` that it was. */
  async ask<Body>(method: string, path: string, call?: Call): Promise<Body> {
    const { status, body } = await this.request<Body>(method, path, call)
    if (status < 400) return body
    const { error } = body as { error: RefusalJson }
    throw new Refusal(error.code, error.message, { ...error, status })
  }

  /** Throws if a plugin that is enabled has failed or cannot be loaded. */
  async runningPlugins(): Promise<Listed[]> {
    const { plugins } = await this.ask<{ plugins: Listed[] }>('GET', '/v1/plugins')
    const failed = plugins.find(({ reason }) => reason)
    if (failed) throw new Refusal('plugin-failed', `The plugin ${failed.id} failed: ${failed.reason}`)
    return plugins.filter(({ state }) => state === 'running')
  }

  /** A workspace's issues, once every plugin's validators have had their say. */
  async issues(workspace: string, query = ''): Promise<Issue[]> {
    for (; ; await delay(50)) {
      const path = `/v1/workspaces/${workspace}/issues?${query}`
      const { issues, pending } = await this.ask<{ issues: Issue[]; pending?: true }>('GET', path)
      await this.runningPlugins()
      if (!pending) return issues
    }
  }

  async close(): Promise<void> {
    await this.#running?.close()
    await rm(this.data, { recursive: true, force: true })
  }
}
