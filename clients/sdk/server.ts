import { Refusal, type RefusalJson } from '../../shared/model/refusal.ts'
import type { MapStorage } from './storage.ts'

export interface ConnectOptions {
  readonly token?: string
  /** Who you are, on a server that has no secret. */
  readonly user?: string
  /** IndexedDB by default in a browser, and none in Node. One of your own is for one client at a time. */
  readonly storage?: MapStorage | false
  readonly WebSocket?: typeof WebSocket
  readonly fetch?: typeof fetch
}

/** The address of a workspace, and who is asking. */
export class Server {
  readonly url: string
  readonly workspace: string
  readonly WebSocket: typeof WebSocket
  token: string | undefined
  readonly #options: ConnectOptions

  private constructor(url: string, workspace: string, options: ConnectOptions, socket: typeof WebSocket) {
    this.url = url.replace(/^ws/, 'http').replace(/\/+$/, '')
    this.workspace = workspace
    this.WebSocket = socket
    this.token = options.token
    this.#options = options
  }

  static async at(url: string, workspace: string, options: ConnectOptions): Promise<Server> {
    if (!/^(http|ws)s?:\/\/./.test(url)) {
      throw new Refusal('invalid-url', `A server's address starts with http:// or https://: got "${url}"`)
    }
    // Node has no WebSocket of its own before version 22.
    const socket = options.WebSocket ?? globalThis.WebSocket ?? (await import('ws')).default
    return new Server(url, workspace, options, socket)
  }

  get socketUrl(): string {
    return this.url.replace(/^http/, 'ws')
  }

  get identity(): Record<string, string> {
    const { user } = this.#options
    return this.token ? { token: this.token } : user ? { user } : {}
  }

  /** Keeps one person's unsaved edits from being sent under the next person's name. */
  get scope(): string[] {
    let name = this.#options.user ?? ''
    try {
      if (this.token)
        name = JSON.parse(atob(this.token.split('.')[1].replace(/-/g, '+').replace(/_/g, '/'))).sub
    } catch {
      // The server will say what is wrong with the token.
    }
    return [this.url, this.workspace, name]
  }

  /** GETs a route of the workspace, or POSTs `body` to it. */
  async request<Answer>(path: string, body?: unknown): Promise<Answer> {
    const send = this.#options.fetch ?? fetch
    const headers = this.token ? { authorization: `Bearer ${this.token}` } : undefined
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

  unreachable(): Refusal {
    return new Refusal('unreachable', `No Wayloom server answers at ${this.url}`, { status: 503 })
  }
}
