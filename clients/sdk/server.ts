import { Refusal, type RefusalJson } from '../../shared/model/refusal.ts'
import type { MapStorage } from './storage.ts'
import { Token, type TokenSource } from './token.ts'

export interface ConnectOptions {
  /** A function is called at the start, and again whenever the server refuses the token that it gave. */
  readonly token?: TokenSource
  /** Who you are, on a server that has no secret. */
  readonly user?: string
  /** IndexedDB by default in a browser, and none in Node. One of your own is for one client at a time. */
  readonly storage?: MapStorage | false
  /** Opens the stored copy, and asks no server until `reconnect`. */
  readonly offline?: boolean
  readonly WebSocket?: typeof WebSocket
  readonly fetch?: typeof fetch
}

const PROBE_MS = 3000

/** The address of a workspace, and who is asking. */
export class Server {
  readonly url: string
  readonly workspace: string
  readonly WebSocket: typeof WebSocket
  readonly token = new Token()
  readonly #options: ConnectOptions

  private constructor(url: string, workspace: string, options: ConnectOptions, socket: typeof WebSocket) {
    this.url = url.replace(/^ws/, 'http').replace(/\/+$/, '')
    this.workspace = workspace
    this.WebSocket = socket
    this.#options = options
  }

  static async at(url: string, workspace: string, options: ConnectOptions): Promise<Server> {
    if (!/^(http|ws)s?:\/\/./.test(url)) {
      throw new Refusal('invalid-url', `A server's address starts with http:// or https://: got "${url}"`)
    }
    // Node has no WebSocket of its own before version 22.
    const socket = options.WebSocket ?? globalThis.WebSocket ?? (await import('ws')).default
    const server = new Server(url, workspace, options, socket)
    await server.token.replace(options.token)
    return server
  }

  get socketUrl(): string {
    return this.url.replace(/^http/, 'ws')
  }

  get identity(): Record<string, string> {
    const { user } = this.#options
    return this.token.value ? { token: this.token.value } : user ? { user } : {}
  }

  /** Keeps one person's unsaved edits from being sent under the next person's name. */
  get scope(): string[] {
    return [this.url, this.workspace, this.token.user ?? this.#options.user ?? '']
  }

  /** GETs a route of the workspace, or POSTs `body` to it. */
  async request<Answer>(path: string, body?: unknown): Promise<Answer> {
    const used = this.token.value
    try {
      return await this.#send(path, body)
    } catch (error) {
      if (!(error instanceof Refusal && error.status === 401 && this.token.renewable)) throw error
      if (this.token.value === used) await this.token.renew()
      return this.#send(path, body)
    }
  }

  async #send<Answer>(path: string, body: unknown): Promise<Answer> {
    const send = this.#options.fetch ?? fetch
    const headers = this.token.value ? { authorization: `Bearer ${this.token.value}` } : undefined
    const init = body === undefined ? { headers } : { headers, method: 'POST', body: JSON.stringify(body) }
    let response: Response
    let answer: Answer & { error?: RefusalJson }
    try {
      response = await send(`${this.url}/v1/workspaces/${encodeURIComponent(this.workspace)}${path}`, init)
      answer = await response.json()
    } catch {
      throw this.unreachable()
    }
    if (response.ok) return answer
    const {
      code = 'failed',
      message = `The server answered ${response.status}`,
      details,
    } = answer.error ?? {}
    throw new Refusal(code, message, { details, status: response.status })
  }

  /**
   * A browser hides why a socket failed, and a reply that is not meant for the page's origin. Only a request
   * whose reply cannot be read shows that a server is there.
   */
  async whyUnreachable(): Promise<Refusal> {
    const send = this.#options.fetch ?? fetch
    const ask = (mode: 'cors' | 'no-cors'): Promise<Response | undefined> =>
      send(`${this.url}/healthz`, { mode, signal: AbortSignal.timeout(PROBE_MS) }).catch(() => undefined)
    if (!globalThis.location || !(await ask('no-cors')) || (await ask('cors'))) return this.unreachable()
    const { origin } = location
    const message = `The server at ${this.url} does not answer pages from ${origin}. If it is Wayloom, start it with --origins ${origin}`
    return new Refusal('origin-not-allowed', message, { status: 403 })
  }

  unreachable(): Refusal {
    return new Refusal('unreachable', `No Wayloom server answers at ${this.url}`, { status: 503 })
  }
}
