import type { BBox } from '../../shared/geometry/bbox.ts'
import type { Change } from '../../shared/model/change.ts'
import { refsOf } from '../../shared/model/feature.ts'
import type { Id } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import { ofOneWorkspace } from '../../shared/protocol/epoch.ts'
import { Areas } from './areas.ts'
import { fetchBase, IDS_A_REQUEST, type Wanted } from './base-requests.ts'
import type { Replica } from './replica.ts'
import type { Server } from './server.ts'

/** What a loader needs of the connection that it loads for. */
export interface LoaderHost {
  readonly server: Server
  readonly replica: Replica
  /** The workspace and epoch of the confirmed map. Undefined before the first sync, and once it is closed. */
  held(): string | undefined
  /** Whether a new epoch is being loaded. */
  crossing(): boolean
  connected(): boolean
  until(done: () => boolean): Promise<void>
  show(changes: readonly Change[]): void
  /** Hears that `fetching` may have changed. */
  update(): void
}

/** Fetches parts of the base: what the application asks for, and what others' edits bring into the loaded areas. */
export class Loader {
  areas = new Areas()
  readonly #host: LoaderHost
  #fetching = false

  constructor(host: LoaderHost) {
    this.#host = host
  }

  /** Whether edits of others have brought in objects that are still being fetched. */
  get fetching(): boolean {
    return this.#fetching
  }

  async load(box: BBox): Promise<void> {
    const { areas } = this
    if (areas.covers(box)) return
    areas.watched.add(box)
    try {
      if (await this.#fetch(box)) areas.loaded.push(box)
    } catch (error) {
      areas.watched.delete(box)
      throw error
    }
  }

  async loadObjects(ids: readonly Id[]): Promise<void> {
    const { graph } = this.#host.replica
    const lacks = (id: Id): boolean => !graph.get(id) && !graph.isDeleted(id)
    const wanted = [...new Set(ids)].filter(
      (id) => lacks(id) || (id[0] === 'w' && refsOf(graph.get(id)).some(lacks)),
    )
    for (let at = 0; at < wanted.length; at += IDS_A_REQUEST)
      await this.#fetch(wanted.slice(at, at + IDS_A_REQUEST))
  }

  /** Fetches what these changes of the confirmed map, and earlier ones, leave missing. */
  complete(changes: readonly Change[] = []): void {
    const { wanted } = this.areas
    this.areas.review(this.#host.replica.confirmed, changes)
    if (this.#fetching || wanted.size === 0) return
    const ids = [...wanted].slice(0, IDS_A_REQUEST)
    for (const id of ids) wanted.delete(id)
    const finish = (failed: boolean): void => {
      this.#fetching = false
      // They are tried again at the next commit or sync.
      if (failed) for (const id of ids) wanted.add(id)
      else this.complete()
      this.#host.update()
    }
    this.#fetching = true
    this.#fetch(ids).then(
      () => finish(false),
      () => finish(true),
    )
  }

  /** Forgets what is loaded, and gives the areas. */
  reset(): BBox[] {
    const { loaded } = this.areas
    this.areas = new Areas()
    return loaded
  }

  /** Adds part of the base to the map. False if the workspace has been replaced by another of the same name. */
  async #fetch(wanted: Wanted): Promise<boolean> {
    const host = this.#host
    for (;;) {
      const asked = host.held()
      const { workspace, features } = await fetchBase(host.server, wanted)
      const held = host.held()
      if (!held || !ofOneWorkspace(workspace, held)) return false
      if (workspace === held && !host.crossing()) {
        host.show(host.replica.confirmed.addBase(features))
        return true
      }
      // The base of one epoch does not go with the overlay of another.
      const crossed = (): boolean => host.held() !== asked && !host.crossing()
      await host.until(() => crossed() || !host.connected())
      if (crossed()) continue
      throw new Refusal('not-synced', 'The map has been compacted: connect before loading more', {
        status: 503,
      })
    }
  }
}
