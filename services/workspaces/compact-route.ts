import { z } from 'zod'
import { type Route, route, WORKSPACE } from '../../shared/protocol/route.ts'
import { Checkpoints } from '../runtime/checkpoints.ts'
import { compact } from '../runtime/compaction.ts'
import type { Followers } from '../runtime/follower.ts'
import type { Context } from '../runtime/service.ts'
import type { Summary } from './summary.ts'

export function compactRoute(context: Context, followers: Followers<Summary>): Route {
  return route({
    method: 'POST',
    path: `${WORKSPACE}/compact`,
    summary: 'Fold the edits into a new base and start a new Yjs document. Editing goes on meanwhile',
    role: 'admin',
    response: z.object({ seq: z.int() }),
    async handle({ params: { name }, user }) {
      const startEpoch = async (folded: number): Promise<number> =>
        (await context.writer.startEpoch(name, { actor: user.name, folded })).start
      const seq = await followers.read(name, undefined, ({ log, state }) => compact(log, state, startEpoch))
      await Checkpoints.of(context.log).saveAll(name)
      return { json: { seq } }
    },
  })
}
