import type { Json } from '../protocol/event.ts'
import type { Catalogue } from './catalogue.ts'

/** The part of a workspace's log that holds its uploaded preset files. */
export interface PresetStore {
  readonly name: string
  readonly id: string
  readonly blobs: { get(key: string): Promise<Uint8Array | undefined> }
}

/** The presets in force: the server's own, then those that plugins contribute, then a workspace's uploads. */
export interface Catalogues {
  /** Cheap, and the same object until the presets change. An event of kind `presets` changes them. */
  of(log: PresetStore, records: ReadonlyMap<string, Json>): Promise<Catalogue>
  /** What a workspace with no uploads has. */
  common(): Catalogue
  /**
   * Adds a source's preset files (XML or zip) to every workspace, in place of its earlier ones; an empty list
   * withdraws them. Rejects with a `Refusal`, and changes nothing, if one of them is broken.
   */
  contribute(source: string, files: readonly Uint8Array[]): Promise<void>
  /** Hears when a contribution has changed every catalogue. Returns how to stop. */
  onChange(listener: () => void): () => void
}
