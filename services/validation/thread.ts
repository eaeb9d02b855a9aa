import type { Logger } from 'pino'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Feed } from '../../shared/protocol/feed.ts'
import { type Line, type ResultOf, Thread } from '../runtime/thread.ts'
import type { Checker } from './checker.ts'

export type CheckerThread = Thread<Checker, Feed>
export type CheckerLine = Line<Checker, Feed>
export type Answer<Method extends keyof Checker> = ResultOf<Checker[Method]>

/** Checks make short-lived garbage, for which V8 would otherwise set aside several times as much. */
const YOUNG_GENERATION_MB = 6

export function unavailable(why: string): Refusal {
  return new Refusal('workspace-unavailable', `${why}: try again`, { status: 503 })
}

/** The one worker that checks all workspaces. */
export function checkerThread(logger: Logger): CheckerThread {
  return new Thread(new URL('./worker.js', import.meta.url), {
    resourceLimits: { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB },
    died(err) {
      logger.error({ err }, 'the validation thread failed')
      return unavailable('Validation was interrupted')
    },
  })
}
