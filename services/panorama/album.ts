import { BBox, type Bounds } from '../../shared/geometry/bbox.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Photo } from '../../shared/panorama/photo.ts'
import { type Feed, feedTopic } from '../../shared/protocol/feed.ts'
import type { WorkspaceLog } from '../log/log.ts'
import type { Bus } from '../runtime/coordination.ts'
import type { Projection } from '../runtime/follower.ts'
import type { RecordState } from '../runtime/record-state.ts'
import type { Panorama } from './schemas.ts'
import { Store } from './store.ts'

/** The record that an upload's event sets. */
export type Upload = Photo & {
  readonly format: 1
  /** The SHA-256 of the file. */
  readonly id: string
  readonly bytes: number
  readonly author: string
  readonly uploaded: string
}

/** The record that the closing event sets. A panorama with none is queued. */
export type TilingOutcome = {
  readonly format: 1
  readonly error?: { readonly code: string; readonly message: string }
  /** Stands from a removal until the files are gone, and keeps the tiler and a new upload off them. */
  readonly removed?: true
}

const UPLOADS = 'panorama/'
export const uploadKey = (id: string): string => UPLOADS + id
export const outcomeKey = (id: string): string => `panorama-outcome/${id}`
/** The lease that is held to tile a panorama, or to erase it. */
export const jobOf = (log: WorkspaceLog, id: string): string => `panorama/${log.id}/${id}`

const FEED = 'panoramas'

/** The panoramas of one workspace. They are records of its state, so there is nothing to keep up to date. */
export class Album implements Projection {
  readonly name: string
  readonly store: Store
  readonly close: () => void
  readonly #state: RecordState
  readonly #bus: Bus
  /** As last announced, by whichever server is tiling. */
  readonly #progress = new Map<string, number>()

  constructor(state: RecordState, log: WorkspaceLog, bus: Bus) {
    this.name = log.name
    this.store = new Store(log.blobs)
    this.#state = state
    this.#bus = bus
    this.close = bus.subscribe(feedTopic(log.name), (message) => {
      const { type, items, removed } = message as Feed
      if (type !== FEED) return
      for (const { id } of removed) this.#progress.delete(id)
      for (const { id, status, progress } of items.map(({ value }) => value as Panorama)) {
        if (status === 'queued') this.#progress.set(id, progress)
        else this.#progress.delete(id)
      }
    })
  }

  get seq(): number {
    return this.#state.seq
  }

  apply(): void {}

  /** Oldest first. */
  uploads(): Upload[] {
    const uploads: Upload[] = []
    for (const [key, value] of this.#state.records) if (key.startsWith(UPLOADS)) uploads.push(value as Upload)
    return uploads
  }

  find(id: string): Upload | undefined {
    return this.#state.records.get(uploadKey(id)) as Upload | undefined
  }

  get(id: string): Upload {
    const upload = this.find(id)
    if (upload) return upload
    const message = `Workspace ${this.name} has no panorama ${id.slice(0, 64)}`
    throw new Refusal('panorama-not-found', message, { status: 404 })
  }

  outcome(id: string): TilingOutcome | undefined {
    return this.#state.records.get(outcomeKey(id)) as TilingOutcome | undefined
  }

  /** The upload, once it has its tiles. */
  ready(id: string): Upload {
    const upload = this.get(id)
    const outcome = this.outcome(id)
    if (!outcome) throw new Refusal('panorama-not-ready', `Panorama ${id} is not tiled yet`, { status: 409 })
    if (outcome.error) throw new Refusal('panorama-failed', outcome.error.message, { status: 409 })
    return upload
  }

  describe(id: string): Panorama {
    const { format: _, position, pose, ...upload } = this.get(id)
    const outcome = this.outcome(id)
    const status = !outcome ? 'queued' : outcome.error ? 'failed' : 'ready'
    const progress = status === 'ready' ? 1 : (this.#progress.get(id) ?? 0)
    const place = position ?? { lat: null, lon: null }
    return { ...upload, ...place, ...pose, status, progress, error: outcome?.error }
  }

  /** Tells live clients how a panorama stands. `before` is its record before it was moved. */
  announce(id: string, { progress, before }: { progress?: number; before?: Upload } = {}): void {
    const value = { ...this.describe(id), ...(progress !== undefined && { progress }) }
    const bbox = boxOf(this.get(id))
    if (before && String(boxOf(before)) !== String(bbox)) this.announceRemoval(before)
    this.#publish([{ bbox, value }], [])
  }

  announceRemoval(upload: Upload): void {
    this.#publish([], [{ bbox: boxOf(upload), id: upload.id }])
  }

  #publish(items: Feed['items'], removed: Feed['removed']): void {
    this.#bus.publish(feedTopic(this.name), { type: FEED, seq: this.seq, items, removed })
  }
}

const boxOf = ({ position }: Upload): Bounds | null =>
  position && BBox.around(position.lon, position.lat).toArray()
