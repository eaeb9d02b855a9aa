import type { Bounds } from '../../shared/geometry/bbox.ts'
import type { Feature } from '../../shared/model/feature.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Role } from '../../shared/protocol/route.ts'
import { editKey, type WireEdit } from '../../shared/protocol/yjs-wire.ts'
import type { MapStorage } from './storage.ts'

const FORMAT = 1

export interface StoredOverlay {
  readonly workspace: string
  readonly user: string
  readonly role: Role
  readonly seq: number
  readonly update: Uint8Array
}

export interface StoredBase {
  readonly workspace: string
  readonly areas: readonly Bounds[]
  readonly features: readonly Feature[]
}

export interface StoredEdit extends WireEdit {
  readonly time: number
  /** Set once it is acknowledged. It stays stored until the stored map holds it. */
  readonly seq?: number
}

/** One user's entries for one workspace in a `MapStorage`. */
export class Cache {
  readonly #storage: MapStorage
  readonly #prefix: string

  constructor(storage: MapStorage, scope: readonly string[]) {
    this.#storage = storage
    this.#prefix = `${JSON.stringify(scope)} `
  }

  async read(): Promise<{ overlay?: StoredOverlay; base?: StoredBase; edits: StoredEdit[] }> {
    const values = new Map<string, unknown>()
    for (const [key, entry] of await this.#storage.entries(this.#prefix)) {
      const { format, value } = entry as { format: number; value: unknown }
      if (format !== FORMAT)
        throw new Refusal('storage-too-new', 'A newer Wayloom client stored edits here: use that one')
      values.set(key.slice(this.#prefix.length), value)
    }
    const edits = [...values].flatMap(([key, value]) =>
      key.startsWith('edit/') ? [value as StoredEdit] : [],
    )
    const overlay = values.get('overlay') as StoredOverlay | undefined
    const base = values.get('base') as StoredBase | undefined
    return { overlay, base: base?.workspace === overlay?.workspace ? base : undefined, edits }
  }

  /** `held` are the edits that this overlay holds. */
  saveMap(overlay: StoredOverlay, base: StoredBase | undefined, held: readonly WireEdit[]): Promise<void> {
    return this.#write([...Object.entries(base ? { overlay, base } : { overlay }), ...held.map(removal)])
  }

  saveEdits(added: readonly StoredEdit[], removed: readonly WireEdit[]): Promise<void> {
    return this.#write([
      ...added.map((edit) => [`edit/${editKey(edit)}`, edit] as const),
      ...removed.map(removal),
    ])
  }

  #write(entries: readonly (readonly [string, unknown])[]): Promise<void> {
    return this.#storage.write(
      entries.map(([key, value]) => [this.#prefix + key, value && { format: FORMAT, value }]),
    )
  }
}

const removal = (edit: WireEdit): [string, undefined] => [`edit/${editKey(edit)}`, undefined]
