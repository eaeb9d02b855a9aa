import { z } from 'zod'
import { invert } from '../../shared/model/change.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Event } from '../../shared/protocol/event.ts'
import type { Receipt } from '../../shared/protocol/writer.ts'
import { pages } from '../runtime/map-state.ts'
import type { Context } from '../runtime/service.ts'

const MAX_REVERTED = 10_000

const seq = z.int().min(1)
const key = z.string().min(1).max(200).optional()

export const revertRequest = z.union(
  [z.strictObject({ seq, key }), z.strictObject({ actor: z.string(), from: seq, to: seq.optional(), key })],
  'expected {seq} or {actor, from, to?}',
)
type RevertRequest = z.infer<typeof revertRequest>

/** One new event for each old one, newest first. With a `key`, a repeat finishes what is left and doubles nothing. */
export async function revert(
  context: Context,
  workspace: string,
  actor: string,
  request: RevertRequest,
): Promise<{ seq: number; reverts: (Receipt & { of: number })[] }> {
  const events = await chosen(context, workspace, request)
  const reverts = await Promise.all(
    events.reverse().map(async ({ seq, changes }) => {
      const receipt = await context.writer.submit(workspace, {
        actor,
        commands: [{ op: 'patch', changes: invert(changes) }],
        // As of the event itself, so that its objects are followed through all that came after.
        seen: seq,
        key: request.key && `${request.key}/${seq}`,
        comment: `Revert of event ${seq}`,
      })
      return { of: seq, ...receipt }
    }),
  )
  return { seq: Math.max(...reverts.map(({ seq }) => seq)), reverts }
}

async function chosen(context: Context, workspace: string, request: RevertRequest): Promise<Event[]> {
  const log = await context.log.open(workspace)
  try {
    const head = await log.head()
    const [from, to] =
      'seq' in request ? [request.seq, request.seq] : [request.from, Math.min(request.to ?? head, head)]
    if (from > head)
      throw new Refusal('not-found', `There is no event ${from}: the last is ${head}`, { status: 404 })
    if (from > to) throw new Refusal('invalid-range', `from (${from}) is after to (${to})`, { status: 400 })
    // Someone who reverts their own open range again must not revert the reverts.
    const isRetry = (event: Event): boolean =>
      request.key !== undefined && !!event.key?.startsWith(`${request.key}/`)
    const wanted = (event: Event): boolean =>
      event.changes.length > 0 && ('seq' in request || (event.actor === request.actor && !isRetry(event)))
    const events: Event[] = []
    for await (const page of pages(log, from - 1, to)) {
      if (events.push(...page.filter(wanted)) <= MAX_REVERTED) continue
      throw new Refusal(
        'range-too-large',
        `A revert takes at most ${MAX_REVERTED} events: narrow the range`,
        { status: 413 },
      )
    }
    if (events.length === 0) throw new Refusal('nothing-to-revert', 'No such event changed the map')
    return events
  } finally {
    await log.close()
  }
}
