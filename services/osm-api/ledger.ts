import { setImmediate as nextTurn } from 'node:timers/promises'
import type { Base } from '../../shared/base/base.ts'
import { SerialQueue } from '../../shared/concurrency/serial-queue.ts'
import type { Change } from '../../shared/model/change.ts'
import type { Feature, Meta } from '../../shared/model/feature.ts'
import type { Id } from '../../shared/model/id.ts'
import { COMPACTION } from '../../shared/protocol/epoch.ts'
import type { Event } from '../../shared/protocol/event.ts'
import type { WorkspaceLog } from '../log/log.ts'
import { pages } from '../log/pages.ts'
import { loadSnapshot, type Snapshot, saveSnapshot } from '../log/snapshot.ts'
import type { Projection } from '../runtime/follower.ts'
import type { MapState } from '../runtime/map-state.ts'
import { Aliases, type StoredAliases } from './aliases.ts'
import { callOf, changesetAt, secondsOf, uploadedIn } from './calls.ts'
import {
  applyCall,
  type Changeset,
  changesetOfEdit,
  restoreChangeset,
  type StoredChangeset,
  storeChangeset,
} from './changesets.ts'
import { noSuchObject, notFound } from './errors.ts'
import type { Selected } from './keyed-map.ts'
import { type Mapper, uidOf } from './users.ts'
import { type EventObjects, importedMeta, type StoredVersions, Versions } from './versions.ts'

/** One version of an object as the API shows it, under public ids. A deletion has no `feature`. */
export interface Published {
  readonly id: Id
  readonly meta: Meta
  readonly feature?: Feature
}

/** Reads old versions for one request. */
export type Archive = (id: Id, version: number) => Promise<Feature | null>

/** Events that one request keeps at hand. An upload's objects mostly come from a few. */
const EVENTS_KEPT = 64

const SNAPSHOT = 'osm-api'
/** A snapshot holds all of history, so the next waits for this many events, and for a share of all so far. */
const SAVE_AFTER = { events: 200, share: 0.02 }

/** The snapshot's bytes are the versions' `words`. */
interface StoredLedger {
  readonly aliases: StoredAliases
  readonly versions: StoredVersions
  readonly changesets: readonly StoredChangeset[]
  readonly mappers: readonly Mapper[]
}

/** All that the OSM API knows of a workspace beyond its map, derived from the import and the log. */
export class Ledger implements Projection {
  readonly aliases: Aliases
  readonly versions: Versions
  /** Those opened through the API, oldest first. */
  readonly changesets = new Map<number, Changeset>()
  readonly mappers = new Map<string, Mapper>()
  readonly #log: WorkspaceLog
  readonly #saves = new SerialQueue()
  #seq = 0
  #saved = 0

  private constructor(log: WorkspaceLog, aliases: Aliases, versions: Versions) {
    this.#log = log
    this.aliases = aliases
    this.versions = versions
  }

  static async load(state: MapState, log: WorkspaceLog): Promise<Ledger> {
    const [base, snapshot] = await Promise.all([state.imported(), loadSnapshot<StoredLedger>(log, SNAPSHOT)])
    const ledger = snapshot
      ? Ledger.#restore(log, base, snapshot)
      : new Ledger(log, await Aliases.of(base), new Versions(base))
    for await (const events of pages(log, ledger.#seq, state.seq)) ledger.apply(events)
    return ledger
  }

  static #restore(log: WorkspaceLog, base: Base, { seq, state, bytes }: Snapshot<StoredLedger>): Ledger {
    const words = new Uint32Array(new Uint8Array(bytes).buffer)
    const versions = new Versions(base, { stored: state.versions, words })
    const ledger = new Ledger(log, Aliases.restore(base, state.aliases), versions)
    for (const stored of state.changesets) ledger.changesets.set(stored.id, restoreChangeset(stored))
    for (const mapper of state.mappers) ledger.mappers.set(mapper.name, mapper)
    ledger.#seq = seq
    ledger.#saved = seq
    return ledger
  }

  save(): Promise<void> {
    return this.#saves.run(() => this.#saveIfDue())
  }

  async #saveIfDue(): Promise<void> {
    const seq = this.#seq
    if (seq - this.#saved < Math.max(SAVE_AFTER.events, seq * SAVE_AFTER.share)) return
    this.#saved = seq
    const { stored: versions, words } = this.versions.save()
    const state: StoredLedger = {
      aliases: this.aliases.save(),
      versions,
      changesets: [...this.changesets.values()].map(storeChangeset),
      mappers: [...this.mappers.values()],
    }
    await saveSnapshot(this.#log, SNAPSHOT, { seq, state, bytes: new Uint8Array(words.buffer) })
  }

  /** It rests on the import, which no compaction changes. */
  rebase(): void {}

  /** A snapshot only shortens the next load, and the workspace may have been removed. */
  close(): Promise<void> {
    return this.save().catch(() => undefined)
  }

  apply(events: readonly Event[]): void {
    for (const event of events) {
      const { actor: name, seq } = event
      // Another server's snapshot may be ahead of this one's state.
      if (seq <= this.#seq) continue
      this.#seq = seq
      if (event.kind === COMPACTION) continue
      if (!this.mappers.has(name)) this.mappers.set(name, { name, uid: uidOf(name), since: secondsOf(event) })
      const call = callOf(event)
      const upload = call?.call === 'upload' ? call : undefined
      if (call) applyCall(this.changesets, event, call)
      if (upload) for (const { id } of uploadedIn(event)) this.aliases.meet(id)
      for (const { id } of event.changes) this.aliases.meet(id)
      this.versions.apply(event, upload)
    }
  }

  /** The object behind a public id, deleted or not, as of `seq`. */
  find(publicId: Id, seq?: number): Id {
    const id = this.aliases.resolve(publicId)
    if (!id || this.versions.latest(id, seq) === 0) throw noSuchObject(publicId)
    return id
  }

  /** An object of the map as of `seq`. */
  publish(object: Selected, seq: number): Published {
    const { base } = this.versions
    const isIndex = typeof object === 'number'
    const feature = this.aliases.publish(isIndex ? base.featureAt(object) : object)
    const meta = isIndex ? importedMeta(base.metaAt(object)) : this.versions.metaAt(object.id, seq)
    return { id: feature.id, meta, feature }
  }

  async publishVersion(id: Id, version: number, archive: Archive): Promise<Published> {
    const content = await archive(id, version)
    const feature = content ? this.aliases.publish(content) : undefined
    return { id: this.aliases.publicId(id), meta: this.versions.metaOf(id, version), feature }
  }

  archive(): Archive {
    const kept = new Map<number, EventObjects>()
    const byId = (changes: readonly Change[]): Map<Id, Feature | null> =>
      new Map(changes.map(({ id, after }) => [id, after]))
    const read = async (seq: number): Promise<EventObjects> => {
      let objects = kept.get(seq)
      if (objects) return objects
      const event = await this.event(seq)
      objects = { results: byId(event.changes), uploaded: byId(uploadedIn(event)) }
      if (kept.size >= EVENTS_KEPT) kept.clear()
      kept.set(seq, objects)
      return objects
    }
    return (id, version) => this.versions.contentOf(id, version, read)
  }

  async event(seq: number): Promise<Event> {
    // Reading from SQLite never yields by itself.
    await nextTurn()
    return (await this.#log.read(seq - 1, 1))[0]
  }

  async findChangeset(id: number): Promise<Changeset | undefined> {
    const seq = id - changesetAt(0)
    if (this.changesets.has(id) || seq < 1 || seq > this.#seq) return this.changesets.get(id)
    const event = await this.event(seq)
    return event.changes.length > 0 && !callOf(event) ? changesetOfEdit(event) : undefined
  }

  async changeset(id: number): Promise<Changeset> {
    const changeset = await this.findChangeset(id)
    if (!changeset) throw notFound('changeset', id)
    return changeset
  }
}
