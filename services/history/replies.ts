import type { EventFinder, EventSearch, Hit } from '../../shared/history/query.ts'
import type { Change } from '../../shared/model/change.ts'
import { isId } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import { eventJson } from '../../shared/protocol/event-json.ts'
import { ownOrLocalId } from '../../shared/upstream/layer.ts'
import type { Log } from '../log/log.ts'
import { eventsAt } from '../runtime/events-at.ts'
import type { Followers } from '../runtime/follower.ts'
import { jsonPage } from '../runtime/json-list.ts'
import { type EventIndex, firstHits } from './event-index.ts'

export type Indexes = Followers<EventIndex>

/** `{seq, next?, events}` as JSON, in pieces. */
export async function* foundEventsJson(
  indexes: Indexes,
  store: Log,
  name: string,
  search: EventSearch,
): AsyncGenerator<string> {
  const { id, order, limit, minSeq, ...filters } = search
  const log = await store.open(name)
  try {
    const { seqs, reverted, ...head } = await indexes.read(
      name,
      minSeq,
      async ({ projection: index, seq }) => {
        const before = Math.min(filters.before ?? Infinity, seq + 1)
        const query = {
          ...filters,
          before,
          ids: id ? new Set([id]) : undefined,
          newestFirst: order === 'newest',
        }
        const { hits, more } = await firstHits(index, query, limit)
        const seqs = hits.map((hit) => hit.seq)
        return {
          seq,
          next: more ? seqs.at(-1) : undefined,
          seqs,
          reverted: await standingReverts(index, seqs),
        }
      },
    )
    yield* jsonPage(head, 'events', eventsAt(log, seqs), (event) =>
      eventJson(event, { revertedBy: reverted.get(event.seq) }),
    )
  } finally {
    await log.close()
  }
}

/** `{seq, id, base, next?, versions}` as JSON, in pieces. */
export async function* historyJson(
  indexes: Indexes,
  store: Log,
  { name, id: asked }: Readonly<Record<string, string>>,
  { after, limit, minSeq }: Pick<EventSearch, 'after' | 'limit' | 'minSeq'>,
): AsyncGenerator<string> {
  const log = await store.open(name)
  try {
    const { seqs, ...head } = await indexes.read(name, minSeq, async ({ state, projection: index, seq }) => {
      const id = isId(asked) ? ownOrLocalId(state, asked) : asked
      const ids = new Set([id])
      const { hits, more } = await firstHits(index, { ids, after, before: seq + 1 }, limit)
      const base = await state.imported()
      const imported = isId(id) ? base.get(id) : undefined
      if (!imported && hits.length === 0 && !(await firstHits(index, { ids }, 0)).more) {
        throw new Refusal('not-found', `There has never been an object ${id.slice(0, 40)} here`, {
          status: 404,
        })
      }
      const seqs = hits.map((hit) => hit.seq)
      return {
        seq,
        id,
        base: imported ? { ...imported, meta: base.meta(id) } : null,
        next: more ? seqs.at(-1) : undefined,
        seqs,
      }
    })
    yield* jsonPage(head, 'versions', eventsAt(log, seqs), ({ seq, time, actor, comment, changes }) => {
      const { before, after } = changes.find((change) => change.id === head.id) as Change
      return JSON.stringify({ seq, time, actor, comment, before, after })
    })
  } finally {
    await log.close()
  }
}

/** For each of these events that has been reverted, the revert, unless that has been reverted in turn. */
async function standingReverts(index: EventFinder, seqs: readonly number[]): Promise<Map<number, number>> {
  const reverts: Hit[] = []
  for (let round = seqs; round.length > 0; ) {
    const after = Math.min(round[0], round[round.length - 1])
    const { hits } = await firstHits(index, { reverting: new Set(round), after }, Infinity)
    for (const hit of hits) reverts.push(hit)
    round = hits.map(({ seq }) => seq)
  }
  const standing = new Map<number, number>()
  for (const { seq, reverts: of } of reverts.sort((a, b) => b.seq - a.seq))
    if (!standing.has(seq)) standing.set(of, seq)
  return standing
}
