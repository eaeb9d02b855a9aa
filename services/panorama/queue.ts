import { Refusal } from '../../shared/model/refusal.ts'
import { withLog } from '../log/with-log.ts'
import type { RecordFollower, RecordFollowers } from '../runtime/follower.ts'
import type { Context } from '../runtime/service.ts'
import type { Album } from './album.ts'
import { ImageWorker } from './image-worker/index.ts'
import { erasePanorama } from './removal.ts'
import { Store } from './store.ts'
import { tilePanorama } from './tiling.ts'

const QUEUED_TOPIC = 'panorama-queued'
/** How often workspaces whose log has grown are looked at, in case the news of an upload was lost. */
const SWEEP_MS = 10_000
/** How often a job that another worker holds is tried again, in case that worker has died. */
const RETRY_MS = 1000
/** An upload with no event after this long was cut off. */
const ABANDONED_MS = 3_600_000

/** One server's tiling worker. It takes one panorama at a time, from each workspace in turn. */
export class Queue {
  readonly #context: Context
  readonly #albums: RecordFollowers<Album>
  // Low enough to give way to edits at once, and not so low that a busy machine never tiles.
  readonly #imageWorker = new ImageWorker({ niceness: 10, idleMs: 3000 })
  /** Workspaces to look at now, after RETRY_MS and after SWEEP_MS. */
  readonly #due = new Set<string>()
  readonly #contended = new Set<string>()
  readonly #changed = new Set<string>()
  readonly #stops: (() => void)[]
  #working: Promise<void> | undefined
  #scanned = false
  #closed = false

  constructor(context: Context, albums: RecordFollowers<Album>) {
    this.#context = context
    this.#albums = albums
    const retries = setInterval(() => this.#lookAtAll(this.#contended), RETRY_MS).unref()
    const sweeps = setInterval(() => void this.#sweep(), SWEEP_MS).unref()
    this.#stops = [
      () => clearInterval(retries),
      () => clearInterval(sweeps),
      context.bus.subscribe(QUEUED_TOPIC, (name) => this.#lookAt(String(name))),
      context.log.watch((name, what) => {
        if (what === 'created') this.#lookAt(name)
        if (what === 'appended') this.#changed.add(name)
      }),
    ]
    void this.#sweep()
  }

  /** Tells the workers of all servers that a workspace has work. */
  wake(name: string): void {
    this.#context.bus.publish(QUEUED_TOPIC, name)
  }

  async close(): Promise<void> {
    this.#closed = true
    for (const stop of this.#stops) stop()
    await Promise.all([this.#imageWorker.close(), this.#working])
  }

  async #sweep(): Promise<void> {
    this.#lookAtAll(this.#changed)
    if (this.#scanned) return
    try {
      this.#lookAtAll(new Set(await this.#context.log.list()))
      this.#scanned = true
    } catch (err) {
      this.#context.logger.warn({ err }, 'could not look for queued panoramas')
    }
  }

  #lookAtAll(names: Set<string>): void {
    for (const name of names) this.#lookAt(name)
    names.clear()
  }

  #lookAt(name: string): void {
    this.#due.add(name)
    this.#working ??= this.#work()
  }

  async #work(): Promise<void> {
    for (const name of this.#due) {
      await new Promise(setImmediate)
      if (this.#closed) break
      this.#due.delete(name)
      try {
        if (await this.#hasMarks(name))
          await this.#albums.read(name, undefined, (album) => this.#tileOne(album))
      } catch (err) {
        const code = err instanceof Refusal ? err.code : undefined
        if (this.#closed || code === 'workspace-not-found') continue
        this.#context.logger.warn({ err, workspace: name }, 'tiling is held up')
        if (code !== 'workspace-damaged') this.#changed.add(name)
      }
    }
    this.#working = undefined
  }

  async #hasMarks(name: string): Promise<boolean> {
    return withLog(this.#context.log, name, async ({ blobs }) => (await new Store(blobs).marked()).length > 0)
  }

  async #tileOne(follower: RecordFollower<Album>): Promise<void> {
    const album = follower.projection
    for (const id of await album.store.marked()) {
      if (album.outcome(id)?.removed && !(await erasePanorama(this.#context, follower, id)))
        this.#contended.add(album.name)
    }
    for (const { id } of album.uploads()) {
      if (album.outcome(id)) continue
      if (await tilePanorama(this.#context, this.#imageWorker, follower, id)) return this.#lookAt(album.name)
      this.#contended.add(album.name)
    }
    await clearMarks(follower)
  }
}

/** Removes the marks of finished panoramas, and what is left of uploads that never got their event. */
async function clearMarks(follower: RecordFollower<Album>): Promise<void> {
  const album = follower.projection
  for (const id of await album.store.marked()) {
    const outcome = album.outcome(id)
    if (outcome?.removed) continue
    const abandoned = Date.now() - ((await album.store.markedAt(id)) ?? Date.now()) > ABANDONED_MS
    if (abandoned && !album.find(id)) await album.store.discard(id)
    // A failed panorama's fresh mark may be that of a second upload, whose event is still to come.
    else if (!outcome || (outcome.error && !abandoned)) continue
    await album.store.unmark(id)
  }
}
