import type { Base } from '../../shared/base/base.ts'
import type { Link } from '../../shared/model/change.ts'
import { type Feature, type Meta, sameFeature } from '../../shared/model/feature.ts'
import type { Id } from '../../shared/model/id.ts'
import type { Event } from '../../shared/protocol/event.ts'
import { RowSet } from '../../shared/spatial/row-set.ts'
import { changesetAt, OWN_NUMBERS, secondsOf, type UploadCall, uploadedIn } from './calls.ts'
import { type Stamp, Stamps, type StoredStamps } from './stamps.ts'

/** A split or combine, and its event. */
export interface Handover extends Link {
  readonly seq: number
}

/** The objects of one event, by id. */
export interface EventObjects {
  readonly results: ReadonlyMap<Id, Feature | null>
  readonly uploaded: ReadonlyMap<Id, Feature | null>
}

export interface StoredVersions extends StoredStamps {
  readonly handovers: readonly [Id, Handover[]][]
}

/**
 * Numbers each object's versions: the import's, and one more for every event that changed it.
 *
 * An editor keeps what it sent under the version that it is given. So an upload that was merged makes two
 * versions: the object as sent, which the editor is given, and the result. Its next upload is then known
 * to be out of date, and is merged from what it really had.
 */
export class Versions {
  /** The import. */
  readonly base: Base
  /** The objects of the import that have a later version, by index. */
  readonly #changed: RowSet
  readonly #stamps: Stamps
  readonly #handovers: Map<Id, Handover[]>

  constructor(base: Base, saved?: { stored: StoredVersions; words: Uint32Array }) {
    this.base = base
    this.#stamps = saved ? Stamps.restore(saved.stored, saved.words) : new Stamps()
    this.#handovers = new Map(saved?.stored.handovers)
    this.#changed = new RowSet(base.size)
    for (const id of saved?.stored.ids ?? []) this.#markChanged(id)
  }

  save(): { stored: StoredVersions; words: Uint32Array } {
    const { stored, words } = this.#stamps.save()
    return { stored: { ...stored, handovers: [...this.#handovers] }, words }
  }

  apply(event: Event, upload?: UploadCall): void {
    const { seq, actor } = event
    if (event.changes.length === 0 && !upload) return
    const stamps = this.#stamps
    const time = secondsOf(event)
    const stamp = stamps.make(seq, time, actor, upload && { changeset: upload.changeset })
    const results = new Map(event.changes.map(({ id, after }) => [id, after]))
    if (upload) {
      const sent = { changeset: upload.changeset, uploaded: true } as const
      const asSent = stamps.make(seq, time, actor, sent)
      for (const { id, after } of uploadedIn(event)) {
        if (!after) continue
        const unseen = this.#unseenByUpload(id, upload)
        const merged = results.has(id) ? !sameFeature(results.get(id), after) : unseen !== undefined
        this.#addVersion(id, merged && unseen ? stamps.make(seq, time, actor, { ...sent, unseen }) : asSent)
        if (merged) this.#addVersion(id, stamp)
        results.delete(id)
      }
    }
    for (const id of results.keys()) this.#addVersion(id, stamp)
    for (const link of event.links ?? []) {
      if (link.kind === 'split' || link.kind === 'combine')
        append(this.#handovers, link.from, { ...link, seq })
      if (link.kind === 'combine') append(this.#handovers, link.to, { ...link, seq })
    }
  }

  /** Whether the object at an index of the import has had no other version so far. */
  isAsImported(index: number): boolean {
    return !this.#changed.has(index)
  }

  /** The oldest version that the workspace holds. */
  first(id: Id): number {
    return this.#imported(id) || 1
  }

  /** The version as of `seq`; 0 if there was no such object. */
  latest(id: Id, seq = Number.POSITIVE_INFINITY): number {
    return this.#imported(id) + this.#stamps.countUpTo(id, seq)
  }

  /** The version that holds the object as the upload at `seq` sent it. */
  uploadedAt(id: Id, seq: number): number {
    return this.latest(id, seq - 1) + 1
  }

  has(id: Id, version: number): boolean {
    return version >= this.first(id) && version <= this.latest(id)
  }

  metaOf(id: Id, version: number): Meta {
    return { ...(this.#stampOf(id, version) ?? importedMeta(this.base.meta(id))), version }
  }

  /** The same for the version as of `seq` of an object that was there. */
  metaAt(id: Id, seq: number): Meta {
    return this.#stamps.has(id) ? this.metaOf(id, this.latest(id, seq)) : importedMeta(this.base.meta(id))
  }

  /** Null for a deletion. */
  async contentOf(
    id: Id,
    version: number,
    read: (seq: number) => Promise<EventObjects>,
  ): Promise<Feature | null> {
    // An upload that left the map as it was has no result of its own: that is the version before its two.
    for (let at = version; ; at -= 2) {
      const stamp = this.#stampOf(id, at)
      if (!stamp) return this.base.get(id) ?? null
      const { results, uploaded } = await read(stamp.seq)
      const content = (stamp.uploaded ? uploaded : results).get(id)
      if (content !== undefined) return content
    }
  }

  /** The splits and combines of a way that one of its versions does not show. */
  unseenBy(id: Id, version: number): Handover[] {
    const { seq = 0, unseen = [] } = this.#stampOf(id, version) ?? {}
    return this.handoversOf(id).filter((handover) => handover.seq > seq || unseen.includes(handover.seq))
  }

  handoversOf(id: Id): readonly Handover[] {
    return this.#handovers.get(id) ?? []
  }

  /** What the upload's plan says, and what came between that plan and the commit. */
  #unseenByUpload(id: Id, { merged, planned }: UploadCall): readonly number[] | undefined {
    if (planned === undefined || this.latest(id, planned) === this.latest(id)) return merged[id]
    const since = this.handoversOf(id).filter(({ seq }) => seq > planned)
    return [...(merged[id] ?? []), ...since.map(({ seq }) => seq)]
  }

  #addVersion(id: Id, stamp: number): void {
    if (!this.#stamps.has(id)) this.#markChanged(id)
    this.#stamps.add(id, stamp)
  }

  #markChanged(id: Id): void {
    const index = this.base.indexOf(id)
    if (index >= 0) this.#changed.add(index)
  }

  #imported(id: Id): number {
    const base = this.base
    return base.indexOf(id) >= 0 || base.isDeleted(id) ? base.meta(id)?.version || 1 : 0
  }

  #stampOf(id: Id, version: number): Stamp | undefined {
    return this.#stamps.get(id, version - this.#imported(id) - 1)
  }
}

/** Editors insist on a version, a time and a changeset, which files may leave out. */
export function importedMeta({ version, timestamp, changeset, uid, user }: Meta = {}): Meta {
  const foreign = changeset && changeset < OWN_NUMBERS
  return {
    version: version || 1,
    timestamp: timestamp || 1,
    changeset: foreign ? changeset : changesetAt(0),
    uid,
    user: uid ? user : undefined,
  }
}

function append<Value>(lists: Map<Id, Value[]>, id: Id, value: Value): void {
  if (!lists.get(id)?.push(value)) lists.set(id, [value])
}
