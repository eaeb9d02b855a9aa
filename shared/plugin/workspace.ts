import type { Command } from '../edits/index.ts'
import type { Bounds } from '../geometry/bbox.ts'
import type { Feature } from '../model/feature.ts'
import type { Id } from '../model/id.ts'
import type { NoteEntry } from '../notes/note.ts'
import type { Event, Json } from '../protocol/event.ts'
import type { Receipt } from '../protocol/writer.ts'
import type { Warning } from '../warnings/warning.ts'

export type MapEvent = Pick<
  Event,
  'seq' | 'time' | 'actor' | 'kind' | 'commands' | 'changes' | 'notices' | 'comment' | 'cause'
> & {
  readonly warnings: readonly Warning[]
  /** On an event of the kind `note`: what it adds to the thread. */
  readonly note?: NoteEntry
}

export interface MapReader {
  readonly name: string
  get(id: Id): Promise<Feature | undefined>
  /** Those that exist, in one trip to the server. */
  getAll(ids: readonly Id[]): Promise<Feature[]>
  /** The ways and relations that hold an object. */
  parents(id: Id): Promise<Feature[]>
}

export interface Search {
  readonly bbox?: Bounds
  /** A JOSM search. */
  readonly q?: string
  /** 1,000 unless given, and at most 50,000. */
  readonly limit?: number
  /** The `next` of the page before. */
  readonly cursor?: string
}

export interface EditOptions {
  readonly comment?: string
  /** The last `seq` that the edit takes into account. What came after is merged as for any other author. */
  readonly seen?: number
  /** An edit with a key is applied once. In an event handler it need only be unique for that event. */
  readonly key?: string
  /** Refuse the edit, with `harmful-edit`, if it has a warning. */
  readonly strict?: boolean
  /** Answer with what the edit would do, and write nothing. */
  readonly dryRun?: boolean
}

/** A workspace as it is now, which may be later than the event in hand. Calls reject with a `Refusal`. */
export interface Workspace extends MapReader {
  find(search: Search): Promise<{ seq: number; features: Feature[]; next?: string }>
  /** Up to 1,000 events after a `seq`. */
  events(after: number): Promise<MapEvent[]>
  /** Submits an edit as `plugin:<id>`, and resolves once it is on disk. */
  edit(commands: readonly Command[], options?: EditOptions): Promise<Receipt>
  /** The plugin's own values, kept with the workspace, where every server of a cluster finds them. */
  load<Value = Json>(key: string): Promise<Value | undefined>
  /** Null removes the value. */
  save(key: string, value: unknown): Promise<void>
}
