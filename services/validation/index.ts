import { Refusal } from '../../shared/model/refusal.ts'
import type { Catalogues } from '../../shared/presets/index.ts'
import { WATCHED_TOPIC } from '../../shared/protocol/feed.ts'
import { Followers } from '../runtime/follower.ts'
import type { Context, Service } from '../runtime/service.ts'
import { Pace } from './pace.ts'
import type { IssueSource } from './plugin-validators.ts'
import { ValidationProjection } from './projection.ts'
import { issueRoutes } from './routes.ts'
import { checkerThread } from './thread.ts'

/** A watched workspace is announced every few seconds. It stays loaded this long after the last time. */
const WATCH_MS = 10_000

/** Keeps the issues of each workspace that somebody asks about or has in view. */
export function createValidation(context: Context, catalogues: Catalogues, source?: IssueSource): Service {
  const thread = checkerThread(context.logger)
  const pace = new Pace()
  const followers = new Followers(context, 'validation', (state, log) =>
    ValidationProjection.open({ context, catalogues, source, state, log, thread, pace }),
  )
  const unsubscribe = context.bus.subscribe(WATCHED_TOPIC, (workspace) => {
    followers.hold(String(workspace)).then(
      ({ release }) => setTimeout(release, WATCH_MS).unref(),
      (err: unknown) => {
        if (!(err instanceof Refusal)) context.logger.error({ err, workspace }, 'could not start validating')
      },
    )
  })
  return {
    routes: issueRoutes(followers, context.writer),
    async close() {
      unsubscribe()
      await Promise.all([thread.close(), followers.close()])
    },
  }
}
