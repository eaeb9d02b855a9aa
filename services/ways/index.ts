import { setImmediate as nextTurn } from 'node:timers/promises'
import { z } from 'zod'
import type { Event } from '../../shared/protocol/event.ts'
import { boxSchema } from '../../shared/protocol/objects.ts'
import { bboxParam, readQuery, route, WORKSPACE } from '../../shared/protocol/route.ts'
import { Followers } from '../runtime/follower.ts'
import type { Context, Service } from '../runtime/service.ts'
import { WayEnds } from './way-ends.ts'

const SLICE_MS = 10

const ways = z.array(z.string())
const chain = z.object({
  ways,
  bbox: boxSchema,
  command: z.object({
    op: z.literal('combineWays'),
    ways,
    tags: z.record(z.string(), z.string().nullable()).optional(),
    reverse: z.boolean().optional(),
  }),
})

/** Offers the chains of ways that could be combined without loss. */
export function createWays(context: Context): Service {
  const followers = new Followers(context, 'ways', ({ base, graph }) => {
    const ends = new WayEnds(base, graph)
    return {
      ends,
      apply: (events: readonly Event[]): void => ends.mark(events.flatMap((event) => event.changes)),
    }
  })
  const combinable = route({
    method: 'GET',
    path: `${WORKSPACE}/combinable`,
    summary: 'The chains of ways in `bbox` that combine without loss, each with its command',
    role: 'viewer',
    query: readQuery.extend({ bbox: bboxParam.optional() }),
    response: z.object({ seq: z.int(), chains: z.array(chain) }),
    handle: ({ params, query }) =>
      followers.read(params.name, query.minSeq, async ({ state, projection: { ends } }) => {
        let until = performance.now() + SLICE_MS
        for (const _ of ends.refresh()) {
          if (performance.now() < until) continue
          await nextTurn()
          until = performance.now() + SLICE_MS
        }
        return { json: { seq: state.seq, chains: ends.chains(query.bbox) } }
      }),
  })
  return { routes: [combinable], close: () => followers.close() }
}
