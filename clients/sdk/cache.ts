import type { Bounds } from '../../shared/geometry/bbox.ts'
import type { Feature } from '../../shared/model/feature.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Role } from '../../shared/protocol/route.ts'
import { editKey, type WireEdit } from '../../shared/protocol/yjs-wire.ts'
import type { MapStorage } from './storage.ts'

/**
 * In format 2 `workspace` also names an epoch. Entries of format 1 are all of the first epoch, and are read
 * unchanged.
 */
const FORMAT = 2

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
  readonly #scope: readonly string[]
  readonly #prefix: string

  /** The last part of `scope` is the user. */
  constructor(storage: MapStorage, scope: readonly string[]) {
    this.#storage = storage
    this.#scope = scope
    this.#prefix = `${JSON.stringify(scope)} `
  }

  /** The user's name as text. A name from a token is in the scope as UTF-8 bytes, one character each. */
  get user(): string {
    const name = this.#scope.at(-1) ?? ''
    try {
      return new TextDecoder('utf-8', { fatal: true }).decode(
        Uint8Array.from(atob(btoa(name)), (byte) => byte.charCodeAt(0)),
      )
    } catch {
      return name
    }
  }

  get listsUsers(): boolean {
    return this.#storage.keys !== undefined
  }

  /** The unacknowledged edits of each user of this workspace who has stored some, in the order they were made. */
  async unsavedByUser(): Promise<{ cache: Cache; edits: StoredEdit[] }[]> {
    const workspace = this.#scope.slice(0, -1)
    const keys = (await this.#storage.keys?.(`${JSON.stringify(workspace).slice(0, -1)},`)) ?? []
    const prefixes = new Set(keys.flatMap((key) => /^(.*\] )edit\/[^\]]*$/s.exec(key)?.[1] ?? []))
    const read = async (prefix: string): Promise<{ cache: Cache; edits: StoredEdit[] }> => {
      const cache = prefix === this.#prefix ? this : new Cache(this.#storage, JSON.parse(prefix))
      const edits = [...(await cache.#values('edit/')).values()] as StoredEdit[]
      const began = new Map<string, number>()
      for (const { session, time } of edits) began.set(session, Math.min(time, began.get(session) ?? time))
      const start = ({ session }: StoredEdit): number => began.get(session) ?? 0
      edits.sort((a, b) => start(a) - start(b) || a.count - b.count)
      return { cache, edits: edits.filter(({ seq }) => seq === undefined) }
    }
    return Promise.all([...prefixes].map(read))
  }

  async read(): Promise<{ overlay?: StoredOverlay; base?: StoredBase; edits: StoredEdit[] }> {
    const values = await this.#values('')
    const edits = [...values].flatMap(([key, value]) =>
      key.startsWith('edit/') ? [value as StoredEdit] : [],
    )
    const overlay = values.get('overlay') as StoredOverlay | undefined
    const base = values.get('base') as StoredBase | undefined
    return { overlay, base: base?.workspace === overlay?.workspace ? base : undefined, edits }
  }

  /** Stores the map, and removes the stored edits that it now holds, `held`. */
  saveMap(overlay: StoredOverlay, base: StoredBase | undefined, held: readonly WireEdit[]): Promise<void> {
    return this.#write([...Object.entries(base ? { overlay, base } : { overlay }), ...held.map(removal)])
  }

  saveEdits(added: readonly StoredEdit[], removed: readonly WireEdit[]): Promise<void> {
    return this.#write([
      ...added.map((edit) => [`edit/${editKey(edit)}`, edit] as const),
      ...removed.map(removal),
    ])
  }

  async #values(start: string): Promise<Map<string, unknown>> {
    const values = new Map<string, unknown>()
    for (const [key, entry] of await this.#storage.entries(this.#prefix + start)) {
      const { format, value } = entry as { format: number; value: unknown }
      if (!(format <= FORMAT))
        throw new Refusal('storage-too-new', 'A newer Wayloom client stored edits here: use that one')
      values.set(key.slice(this.#prefix.length), value)
    }
    return values
  }

  #write(entries: readonly (readonly [string, unknown])[]): Promise<void> {
    return this.#storage.write(
      entries.map(([key, value]) => [this.#prefix + key, value && { format: FORMAT, value }]),
    )
  }
}

const removal = (edit: WireEdit): [string, undefined] => [`edit/${editKey(edit)}`, undefined]
