import type { RefusalJson } from '../../../shared/model/refusal.ts'
import { followProgress } from '../../../shared/upstream/progress.ts'
import { Refusal } from '../../sdk/index.ts'
import type { Identity } from './identity.ts'

const ANSWERS = 'wayloom-answers-1'
/** A network that swallows a request must not keep the editor from opening with what it has. */
const PATIENCE_MS = 5000

/** The HTTP routes under one address. Every failure is a `Refusal`. */
export class Api {
  readonly base: string
  readonly identity: Identity

  constructor(base: string, identity: Identity) {
    this.base = base.replace(/\/$/, '')
    this.identity = identity
  }

  workspace(name: string): Api {
    return new Api(`${this.base}/v1/workspaces/${encodeURIComponent(name)}`, this.identity)
  }

  /** A URL with the token in its query, for images, downloads and sockets, which cannot send a header. */
  link(path: string): string {
    const { token } = this.identity
    return (
      this.base + path + (token ? `${path.includes('?') ? '&' : '?'}token=${encodeURIComponent(token)}` : '')
    )
  }

  get<Answer>(path: string, signal?: AbortSignal): Promise<Answer> {
    return this.#request(path, { signal })
  }

  post<Answer>(path: string, body: object = {}): Promise<Answer> {
    return this.#request(path, { method: 'POST', body: JSON.stringify(body) })
  }

  put<Answer>(path: string, body: object): Promise<Answer> {
    return this.#request(path, { method: 'PUT', body: JSON.stringify(body) })
  }

  /** Like `post`, for a route that tells its progress. */
  async follow<Answer>(path: string, body: object, report: (message: string) => void): Promise<Answer> {
    const init = { method: 'POST', body: JSON.stringify(body), headers: this.#headers }
    const response = await fetch(`${this.base}${path}?progress=true`, init).catch(() => undefined)
    if (!response) throw unreachable()
    if (!response.ok) throw refusalIn(response.status, await response.json().catch(() => undefined))
    return (await followProgress(response, report)) as Answer
  }

  delete<Answer>(path: string): Promise<Answer> {
    return this.#request(path, { method: 'DELETE' })
  }

  /** Like `get`, but with no server it gives the last answer again. */
  async remembered<Answer>(path: string): Promise<Answer> {
    const answers = await globalThis.caches?.open(ANSWERS).catch(() => undefined)
    const last = await answers?.match(this.base + path)
    try {
      const answer = await this.get<Answer>(path, last && AbortSignal.timeout(PATIENCE_MS))
      await answers?.put(this.base + path, Response.json(answer)).catch(() => undefined)
      return answer
    } catch (error) {
      if (last && error instanceof Refusal && error.temporary) return last.json()
      throw error
    }
  }

  /**
   * Sends a file, and tells `sent` the share done. It uses XMLHttpRequest, since `fetch` reports no upload progress.
   */
  upload<Answer>(
    method: string,
    path: string,
    file: Blob | null,
    sent: (share: number) => void,
    signal?: AbortSignal,
  ): Promise<Answer> {
    return new Promise((resolve, reject) => {
      const request = new XMLHttpRequest()
      request.open(method, this.base + path)
      request.responseType = 'json'
      for (const [name, value] of Object.entries(this.#headers)) request.setRequestHeader(name, value)
      request.upload.onprogress = ({ loaded, total }) => sent(total > 0 ? loaded / total : 0)
      request.onerror = () => reject(unreachable())
      request.onabort = () => reject(new Refusal('cancelled', 'The upload was cancelled'))
      signal?.addEventListener('abort', () => request.abort())
      request.onload = () => {
        if (request.status < 300) resolve(request.response)
        else reject(refusalIn(request.status, request.response))
      }
      request.send(file)
    })
  }

  get #headers(): Record<string, string> {
    const { token, user } = this.identity
    return token ? { authorization: `Bearer ${token}` } : { 'wayloom-user': encodeURIComponent(user) }
  }

  async #request<Answer>(path: string, init: RequestInit): Promise<Answer> {
    const response = await fetch(this.base + path, { ...init, headers: this.#headers }).catch(() => undefined)
    const answer = response?.status === 204 ? null : await response?.json().catch(() => undefined)
    if (response && !response.ok) throw refusalIn(response.status, answer)
    if (answer === undefined) throw unreachable()
    return answer
  }
}

/** Drops what `remembered` has kept. */
export const forgetAnswers = async (): Promise<unknown> =>
  globalThis.caches?.delete(ANSWERS).catch(() => undefined)

const unreachable = (): Refusal => new Refusal('unreachable', 'The server cannot be reached', { status: 503 })

function refusalIn(status: number, answer?: { error?: RefusalJson } | null): Refusal {
  const { code = 'failed', message = `The server answered ${status}`, details } = answer?.error ?? {}
  return new Refusal(code, message, { details, status })
}
