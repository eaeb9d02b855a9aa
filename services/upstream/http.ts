import { setTimeout as wait } from 'node:timers/promises'
import { Refusal } from '../../shared/model/refusal.ts'

/** What a call to upstream needs to know of the job that makes it. */
export interface Caller {
  readonly userAgent: string
  readonly signal: AbortSignal
  report(message: string): void
}

export interface Answer {
  readonly status: number
  readonly headers: Headers
  readonly bytes: Uint8Array
}

export interface Call {
  readonly method?: 'GET' | 'PUT' | 'POST'
  readonly body?: string
  readonly type?: string
  readonly token?: string
}

/** The status of an answer that never came. The request may or may not have had its effect. */
export const LOST = 0

const TIMEOUT_MS = 300_000
/** Above a worldwide daily diff. */
const MAX_BYTES = 2 ** 28
const MAX_TRIES = 4
const MAX_WAIT_SECONDS = 120

/** One call to upstream. It waits when asked to (429, 509), and repeats a GET that fails. */
export async function call(caller: Caller, url: string, request: Call = {}): Promise<Answer> {
  for (let tries = 1; ; tries++) {
    const answer = await once(caller, url, request)
    const { status } = answer
    const isBusy = status === 429 || status === 509
    const mayRepeat = isBusy || (!request.method && (status === LOST || status >= 500))
    if (!mayRepeat) return answer
    const seconds = retryAfter(answer) ?? (isBusy ? 1 : 0.1) * 2 ** (tries - 1)
    if (tries === MAX_TRIES || seconds > MAX_WAIT_SECONDS) return answer
    caller.report(isBusy ? `Upstream asks to wait ${seconds} s` : 'Upstream did not answer; trying again')
    await wait(seconds * 1000, undefined, { signal: caller.signal })
  }
}

async function once(
  { userAgent, signal }: Caller,
  url: string,
  { method, body, type, token }: Call,
): Promise<Answer> {
  signal.throwIfAborted()
  const headers = {
    'user-agent': userAgent,
    ...(body !== undefined && { 'content-type': type ?? 'text/xml; charset=utf-8' }),
    ...(token && { authorization: `Bearer ${token}` }),
  }
  const stop = new AbortController()
  const abort = (): void => stop.abort()
  const timer = setTimeout(abort, TIMEOUT_MS)
  signal.addEventListener('abort', abort)
  try {
    // A token goes to the operator's address and nowhere else.
    const redirect = method ? 'manual' : 'follow'
    const response = await fetch(url, { method, body, headers, redirect, signal: stop.signal })
    const chunks: Uint8Array[] = []
    let size = 0
    for await (const chunk of response.body ?? []) {
      size += chunk.length
      if (size > MAX_BYTES) throw upstreamFailed(`Upstream's answer is over ${MAX_BYTES} bytes long`)
      chunks.push(chunk)
    }
    const bytes = Buffer.concat(chunks)
    // An error page may quote the request, and its text ends up in replies and logs.
    const safe = token && !response.ok ? Buffer.from(bytes.toString().replaceAll(token, '…')) : bytes
    return { status: response.status, headers: response.headers, bytes: safe }
  } catch (error) {
    signal.throwIfAborted()
    if (error instanceof Refusal) throw error
    const { cause } = error as Error
    const why = stop.signal.aborted
      ? 'it took too long'
      : cause instanceof Error
        ? cause.message
        : 'the call failed'
    return { status: LOST, headers: new Headers(), bytes: Buffer.from(why) }
  } finally {
    clearTimeout(timer)
    signal.removeEventListener('abort', abort)
  }
}

function retryAfter({ headers }: Answer): number | undefined {
  const value = headers.get('retry-after') ?? ''
  const seconds = /^\d+$/.test(value) ? Number(value) : Math.ceil((Date.parse(value) - Date.now()) / 1000)
  return Number.isNaN(seconds) ? undefined : Math.max(0, seconds)
}

export const textOf = ({ bytes }: Answer): string => new TextDecoder().decode(bytes)

export const upstreamFailed = (message: string): Refusal =>
  new Refusal('upstream-failed', message, { status: 502 })

/** The refusal for an answer that is no success. `doing` ends the sentence "Could not …". */
export function failure(answer: Answer, doing: string): Refusal {
  const { status } = answer
  const said = textOf(answer)
    .replace(/<[^<>]*>/g, ' ')
    .replace(/\s+/g, ' ')
    .trim()
    .slice(0, 300)
  if (status === LOST) return upstreamFailed(`Could not ${doing}: no answer from upstream (${said})`)
  const message = `Could not ${doing}: upstream answered ${status}${said && `: ${said}`}`
  if (status === 429 || status === 509) {
    const seconds = retryAfter(answer)
    const advice = seconds === undefined ? 'Try again later' : `Try again in ${seconds} s`
    return new Refusal('upstream-busy', `${message.replace(/\.$/, '')}. ${advice}`, {
      status: 429,
      details: { retryAfter: seconds },
    })
  }
  // A 401 from here would tell a client that its Wayloom token is bad.
  if (status === 401 || status === 403) return new Refusal('upstream-unauthorized', message, { status: 403 })
  if (status >= 400 && status < 500 && ![404, 405].includes(status))
    return new Refusal('upstream-refused', message, { status: 409, details: { status } })
  return upstreamFailed(message)
}
