import type { Base } from '../../shared/base/base.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import { type Conflict, openConflicts } from '../../shared/upstream/conflicts.ts'
import { FORMAT } from '../../shared/upstream/layer.ts'
import { withLog } from '../log/with-log.ts'
import type { Context } from '../runtime/service.ts'
import { type Job, type Jobs, needApi } from './jobs.ts'
import { Pull } from './pull.ts'
import type { LastPull } from './records.ts'

export interface Pulled {
  readonly seq: number
  /** The open conflicts that this pull raised or added to. */
  readonly conflicts: readonly Conflict[]
  /** How many objects were news. */
  readonly objects: number
  readonly missingNodes: number
  /** The feed begins after the workspace's data ends. */
  readonly gap?: true
}

/**
 * Whether the timer pulls a workspace. It is a blob and not a record, so that it can be read without loading the
 * map.
 */
const FOLLOW = 'upstream/follow'

/** What this server remembers of a workspace's last pull, since one that brings nothing is not logged. */
interface Latest {
  readonly pull?: LastPull
  readonly sequence?: number
  readonly error?: string
}

/** Pulls when asked to, and on a timer. */
export class Puller {
  readonly #context: Context
  readonly #jobs: Jobs
  readonly #latest = new Map<string, Latest>()
  readonly #stopWatching: () => void
  #timer: NodeJS.Timeout | undefined
  #closed = false

  constructor(context: Context, jobs: Jobs) {
    this.#context = context
    this.#jobs = jobs
    this.#stopWatching = context.log.watch((name, what) => what !== 'appended' && this.#latest.delete(name))
    this.#schedule()
  }

  latest(name: string): Latest {
    return this.#latest.get(name) ?? {}
  }

  takeFile(job: Job, file: Base): Promise<Pulled> {
    return this.#pull(job, 'file', (pull) => pull.file(file))
  }

  /** From the feed if there is one, and else from the API. From then on the timer pulls the workspace too. */
  async fetch(job: Job, from?: 'api' | 'feed', byTimer = false): Promise<Pulled> {
    const { name } = job
    const feed = from === 'api' ? undefined : job.feed
    if (from === 'feed' && !feed)
      throw new Refusal(
        'no-upstream',
        'This server follows no feed: its operator sets one with --replication',
        { status: 409 },
      )
    if (!feed) needApi(job)
    const pulled = await this.#pull(job, feed ? 'feed' : 'api', async (pull) => {
      if (!feed) return pull.area()
      const sequence = await pull.feed(feed, byTimer ? (this.latest(name).sequence ?? 0) : undefined)
      this.#latest.set(name, { ...this.latest(name), sequence })
    })
    if ((await this.follows(name)) === undefined) await this.setFollows(name, true)
    return pulled
  }

  /** Undefined for a workspace that has never been pulled. */
  follows(name: string): Promise<boolean | undefined> {
    return withLog(this.#context.log, name, async ({ blobs }) => {
      const bytes = await blobs.get(FOLLOW)
      return bytes && JSON.parse(Buffer.from(bytes).toString()).follow === true
    })
  }

  setFollows(name: string, follow: boolean): Promise<void> {
    return withLog(this.#context.log, name, ({ blobs }) =>
      blobs.put(FOLLOW, Buffer.from(JSON.stringify({ format: FORMAT, follow }))),
    )
  }

  close(): void {
    this.#closed = true
    clearTimeout(this.#timer)
    this.#stopWatching()
  }

  async #pull(job: Job, source: LastPull['source'], work: (pull: Pull) => Promise<void>): Promise<Pulled> {
    const start = (await job.look()).state.seq
    const pull = new Pull(job, source)
    await work(pull)
    const { sequence } = this.latest(job.name)
    const time = pull.loggedTime ?? new Date().toISOString()
    this.#latest.set(job.name, { sequence, pull: { time, source } })
    const { state, layer } = await job.look()
    const conflicts = pull.objects > 0 ? openConflicts(layer).filter(({ seq }) => seq > start) : []
    return {
      seq: state.seq,
      conflicts,
      objects: pull.objects,
      missingNodes: pull.missing,
      ...(pull.hasGap && { gap: true }),
    }
  }

  #schedule(): void {
    const seconds = this.#jobs.settings.pullEverySeconds
    if (!seconds || this.#closed) return
    const round = (): Promise<void> =>
      this.#pullAll()
        .catch((err: unknown) => this.#context.logger.warn({ err }, 'could not list the workspaces to pull'))
        .finally(() => this.#schedule())
    this.#timer = setTimeout(round, seconds * 1000).unref()
  }

  async #pullAll(): Promise<void> {
    const { log, logger } = this.#context
    for (const name of await log.list()) {
      try {
        // An aborted signal skips the wait: a workspace that is busy is being pulled or published already.
        const impatient = { signal: AbortSignal.abort() }
        if (!this.#closed && (await this.follows(name)))
          await this.#jobs.run(name, impatient, (job) => this.fetch(job, undefined, true))
      } catch (err) {
        if (this.#closed || (err instanceof Refusal && err.code === 'upstream-in-use')) continue
        logger.warn({ err, workspace: name }, 'could not pull')
        this.#latest.set(name, {
          ...this.latest(name),
          error: err instanceof Refusal ? err.message : 'The server failed',
        })
      }
    }
  }
}
