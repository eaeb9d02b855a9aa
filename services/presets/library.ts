import type { Logger } from 'pino'
import { SerialQueue } from '../../shared/concurrency/serial-queue.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import { Catalogue, type Catalogues, type Preset, type PresetStore } from '../../shared/presets/index.ts'
import type { PresetFile } from '../../shared/presets/reader/index.ts'
import type { Json } from '../../shared/protocol/event.ts'
import { BackgroundReader, sha256Of } from './reader.ts'
import type { StandardPresets } from './standard.ts'
import { blobKey, RECORD, type Upload, uploadsIn } from './uploads.ts'

/** The files in force somewhere, and the catalogue that they make. */
export interface Shelf {
  readonly catalogue: Catalogue
  /** Within a layer all presets count. A layer hides the presets of the same full name in those after it. */
  readonly layers: readonly (readonly PresetFile[])[]
}

/** The server's preset files, the plugins' and the workspaces'. */
export class Library implements Catalogues {
  readonly standard: StandardPresets | undefined
  readonly #reader = new BackgroundReader()
  readonly #own: readonly PresetFile[]
  readonly #logger: Logger
  readonly #contributed = new Map<string, readonly PresetFile[]>()
  readonly #listeners = new Set<() => void>()
  readonly #contributions = new SerialQueue()
  #common: Shelf
  /**
   * Keyed weakly by the record that lists the uploads, so a shelf is freed when the uploads change or the workspace
   * unloads.
   */
  #shelves = new WeakMap<object, Promise<Shelf>>()

  /** `standard` is what comes with Wayloom, if that is in force: the weakest layer of all. */
  constructor(own: readonly PresetFile[], logger: Logger, standard?: StandardPresets) {
    this.#own = own
    this.#logger = logger
    this.standard = standard
    this.#common = this.#shelfOf([own])
  }

  /** The catalogue of a shelf, as someone reads it who prefers `languages`. */
  async translated({ layers }: Shelf, languages: readonly string[]): Promise<Catalogue> {
    const standard = await this.standard?.in(languages)
    const presets = presetsOf([...layers, standard ? [standard] : []])
    return new Catalogue(presets, standard?.schema)
  }

  common(): Catalogue {
    return this.#common.catalogue
  }

  async of(log: PresetStore, records: ReadonlyMap<string, Json>): Promise<Catalogue> {
    return (await this.shelf(log, records)).catalogue
  }

  shelf(log: PresetStore, records: ReadonlyMap<string, Json>): Shelf | Promise<Shelf> {
    const record = records.get(RECORD)
    if (!record || typeof record !== 'object') return this.#common
    const known = this.#shelves.get(record)
    if (known) return known
    const { layers } = this.#common
    const shelf = Promise.all(uploadsIn(record).map((upload) => this.#layerOf(log, upload))).then(
      (uploaded) => this.#shelfOf([...uploaded, ...layers]),
    )
    this.#shelves.set(record, shelf)
    shelf.catch(() => this.#shelves.delete(record))
    return shelf
  }

  async read(name: string, bytes: Uint8Array): Promise<{ sha256: string; file: PresetFile }> {
    const sha256 = await sha256Of(bytes)
    return { sha256, file: await this.#reader.read(name, sha256, () => bytes) }
  }

  /** In turn, so that a withdrawal cannot overtake the contribution before it. */
  contribute(source: string, files: readonly Uint8Array[]): Promise<void> {
    return this.#contributions.run(() => this.#replace(source, files))
  }

  onChange(listener: () => void): () => void {
    this.#listeners.add(listener)
    return () => this.#listeners.delete(listener)
  }

  async #replace(source: string, files: readonly Uint8Array[]): Promise<void> {
    const read = await Promise.all(
      files.map((bytes, i) => this.read(`Preset file ${i + 1} of ${source}`, bytes)),
    )
    const layer = read.map(({ file }) => file)
    const before = this.#contributed.get(source) ?? []
    if (layer.length === before.length && layer.every((file, i) => file === before[i])) return
    if (layer.length > 0) this.#contributed.set(source, layer)
    else this.#contributed.delete(source)
    // By name, so that all servers agree, in whatever order their plugins started.
    const sources = [...this.#contributed.keys()].sort()
    this.#common = this.#shelfOf([...sources.map((name) => this.#contributed.get(name) ?? []), this.#own])
    this.#shelves = new WeakMap()
    for (const listener of this.#listeners) listener()
  }

  #shelfOf(layers: Shelf['layers']): Shelf {
    const standard = this.standard?.english
    const presets = presetsOf([...layers, standard ? [standard] : []])
    return { catalogue: new Catalogue(presets, standard?.schema), layers }
  }

  /** An upload that can no longer be read is passed over, since edits need a catalogue. */
  async #layerOf(log: PresetStore, upload: Upload): Promise<PresetFile[]> {
    try {
      return [await this.#reader.read(upload.file, upload.sha256, () => bytesOf(log, upload))]
    } catch (err) {
      if (!(err instanceof Refusal) || err.temporary) throw err
      this.#logger.error(
        { err, workspace: log.name, file: upload.file },
        'passed over an uploaded preset file',
      )
      return []
    }
  }
}

export async function bytesOf(log: PresetStore, { file, sha256 }: Upload): Promise<Uint8Array> {
  const bytes = await log.blobs.get(blobKey(sha256))
  if (bytes) return bytes
  throw new Refusal('presets-not-found', `The preset file ${file} is missing from storage`, { status: 404 })
}

function presetsOf(layers: readonly (readonly Pick<PresetFile, 'presets'>[])[]): Preset[] {
  const presets: Preset[] = []
  for (const layer of layers) {
    const taken = new Set(presets.map((preset) => preset.fullName))
    for (const file of layer)
      for (const preset of file.presets) if (!taken.has(preset.fullName)) presets.push(preset)
  }
  return presets
}
