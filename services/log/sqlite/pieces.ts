import { hashOf, type PieceStore } from '../pieces.ts'
import { damaged } from '../refusals.ts'
import type { Database } from './database.ts'

/** About 4 MB: the pieces of the few long lists that are being edited. */
const KEPT = 5000

/** The pieces of a workspace's long values, a row for each. They are never changed or removed. */
export class SqlitePieces implements PieceStore {
  readonly #database: Database
  readonly #kept = new Map<string, Uint8Array>()

  constructor(database: Database) {
    this.#database = database
  }

  has(hash: string): boolean {
    return this.#kept.has(hash) || this.#read(hash) !== undefined
  }

  get(hash: string): Uint8Array {
    const piece = this.#kept.get(hash) ?? this.#read(hash)
    if (!piece) throw damaged(this.#database.name, `piece ${hash} is missing or fails its checksum`)
    return piece
  }

  /** Call within the transaction of the commit that needs them. */
  add(pieces: ReadonlyMap<string, Uint8Array>): void {
    for (const [hash, piece] of pieces)
      this.#database.run('INSERT OR REPLACE INTO pieces VALUES (?, ?)', hash, piece)
  }

  #read(hash: string): Uint8Array | undefined {
    const piece = this.#database.all<{ data: Uint8Array }>('SELECT data FROM pieces WHERE hash = ?', hash)[0]
      ?.data
    if (!(piece instanceof Uint8Array) || hashOf(piece) !== hash) return undefined
    if (this.#kept.size >= KEPT) this.#kept.clear()
    this.#kept.set(hash, piece)
    return piece
  }
}
