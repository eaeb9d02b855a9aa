import { createHash, createHmac } from 'node:crypto'
import { definePlugin, type EventFilter, Retry } from 'wayloom/plugin'

interface Settings {
  readonly urls: readonly string[]
  readonly secret: string
  readonly workspaces?: readonly string[]
  readonly filter: EventFilter
  /** Without it, an event is tried until it is taken. */
  readonly attempts?: number
  readonly timeoutMs: number
}

export default definePlugin<Settings>((plugin) => {
  const { secret, workspaces, filter, attempts = Infinity, timeoutMs } = plugin.settings
  const urls = plugin.settings.urls.map((url) => new URL(url))
  /** By workspace, the event in hand and the addresses that have yet to take it. */
  const pending = new Map<string, { id: string; urls: readonly URL[]; tries: number }>()

  /** Why the address did not take it, if it did not. Its path may be a secret, so that is left out. */
  async function post(url: URL, id: string, body: string): Promise<string | undefined> {
    const timestamp = String(Math.floor(Date.now() / 1000))
    const signature = createHmac('sha256', secret).update(`${id}.${timestamp}.${body}`).digest('base64')
    const headers = {
      'content-type': 'application/json',
      'webhook-id': id,
      'webhook-timestamp': timestamp,
      'webhook-signature': `v1,${signature}`,
    }
    try {
      // A redirect would lead to an address that the operator did not set.
      const response = await fetch(url, {
        method: 'POST',
        headers,
        body,
        redirect: 'manual',
        signal: AbortSignal.timeout(timeoutMs),
      })
      await response.body?.cancel()
      return response.ok ? undefined : `${url.origin} answered ${response.status}`
    } catch (error) {
      const { cause, message } = error as Error
      return `${url.origin} did not answer (${cause instanceof Error ? cause.message : message})`
    }
  }

  plugin.onEvent(filter, async (event, { name }) => {
    if (workspaces && !workspaces.includes(name)) return
    const body = JSON.stringify({ workspace: name, event })
    const id = createHash('sha256').update(body).digest('hex').slice(0, 32)
    const earlier = pending.get(name)
    const due = earlier?.id === id ? earlier : { id, urls, tries: 0 }
    const outcomes = await Promise.all(due.urls.map((url) => post(url, id, body)))
    const failures = outcomes.filter(Boolean).join('; ')
    if (failures && due.tries + 1 < attempts) {
      pending.set(name, { id, urls: due.urls.filter((_, i) => outcomes[i]), tries: due.tries + 1 })
      throw new Retry(failures)
    }
    pending.delete(name)
    if (failures) plugin.log.error(`gave up on event ${event.seq} of ${name}: ${failures}`)
  })
})
