import { PassThrough } from 'node:stream'
import type { Logger } from 'pino'
import { z } from 'zod'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Reply } from '../../shared/protocol/route.ts'
import type { Report } from './jobs.ts'

export const progressQuery = z.object({ progress: z.enum(['true', 'false']).optional() })

/** Proxies and clients hang up on a reply that stays silent. */
const HEARTBEAT_MS = 15_000

/**
 * The work's result as JSON. With `?progress=true`, server-sent events instead: any number of `{progress}`,
 * and then `{result}` or `{error}`.
 */
export async function withProgress(
  { progress }: z.infer<typeof progressQuery>,
  logger: Logger,
  work: (report?: Report) => Promise<object>,
): Promise<Reply> {
  if (progress !== 'true') return { json: await work() }
  const body = new PassThrough()
  const write = (text: string): void => void (body.destroyed || body.write(text))
  const send = (message: object): void => write(`data: ${JSON.stringify(message)}\n\n`)
  const heartbeat = setInterval(write, HEARTBEAT_MS, ':\n\n')
  void work((message) => send({ progress: message }))
    .then(
      (result) => send({ result }),
      (err: unknown) => {
        if (!(err instanceof Refusal)) logger.error({ err }, 'an exchange with upstream failed')
        const refusal =
          err instanceof Refusal
            ? err
            : new Refusal('internal-error', 'The server failed, and has logged why', { status: 500 })
        send({ error: refusal.toJSON(), status: refusal.status })
      },
    )
    .finally(() => {
      clearInterval(heartbeat)
      body.end()
    })
  return {
    type: 'text/event-stream',
    headers: { 'cache-control': 'no-store', 'x-accel-buffering': 'no' },
    body,
  }
}
