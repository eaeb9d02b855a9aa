import { createHash } from 'node:crypto'

/**
 * Long values are stored as pieces under their hashes. Where a piece ends depends on the bytes before that
 * place alone, so two versions of a value share every piece but those around their difference. The list of
 * hashes is cut up in the same way, until one hash is left: the value's address.
 */
export interface PieceStore {
  /** Hashes are in base64url. */
  has(hash: string): boolean
  /** Throws if it is missing. */
  get(hash: string): Uint8Array
}

const HASH_BYTES = 15
/** A few pieces that name each other over and over could otherwise fill the memory. */
const MAX_VALUE_BYTES = 512 * 1024 * 1024
const SMALLEST = 256
const LARGEST = 4096
/** Nine bits, for one cut in 512 bytes. High ones, since those depend on the most bytes. */
const CUT_MASK = 0x7fc00000

/** Any fixed numbers will do. With others, new values would only share no pieces with old ones. */
const GEAR = Int32Array.from({ length: 256 }, (_, byte) =>
  createHash('sha256').update(String(byte)).digest().readInt32BE(),
)

export function hashOf(piece: Uint8Array): string {
  return createHash('sha256').update(piece).digest().toString('base64url', 0, HASH_BYTES)
}

/** Gives the address of `bytes`, and adds the pieces that `stored` lacks to `fresh`. */
export function cutUp(
  bytes: Uint8Array,
  stored: Pick<PieceStore, 'has'>,
  fresh: Map<string, Uint8Array>,
): string {
  for (let depth = 0, level = bytes; ; depth++) {
    const hashes = cut(level).map((piece) => {
      const hash = hashOf(piece)
      if (!fresh.has(hash) && !stored.has(hash)) fresh.set(hash, piece)
      return hash
    })
    if (hashes.length === 1) return `${depth}.${hashes[0]}`
    // A hash is a whole number of base64's groups, so the texts can be joined.
    level = Buffer.from(hashes.join(''), 'base64url')
  }
}

export function putTogether(address: string, stored: Pick<PieceStore, 'get'>): Buffer {
  const [depth, root] = address.split('.')
  let level = Buffer.from(stored.get(root))
  for (let left = Number(depth); left > 0; left--) {
    const pieces: Uint8Array[] = []
    let size = 0
    for (let at = 0; at < level.length; at += HASH_BYTES) {
      pieces.push(stored.get(level.toString('base64url', at, at + HASH_BYTES)))
      size += pieces[pieces.length - 1].length
      if (size > MAX_VALUE_BYTES) throw new Error(`the value at ${address} has no end`)
    }
    level = Buffer.concat(pieces)
  }
  return level
}

function cut(bytes: Uint8Array): Uint8Array[] {
  const pieces: Uint8Array[] = []
  let start = 0
  do {
    const limit = Math.min(bytes.length, start + LARGEST)
    let end = Math.min(limit, start + SMALLEST - 32)
    for (let rolling = 0; end < limit; ) {
      rolling = ((rolling << 1) + GEAR[bytes[end++]]) | 0
      if ((rolling & CUT_MASK) === 0 && end - start >= SMALLEST) break
    }
    pieces.push(bytes.subarray(start, end))
    start = end
  } while (start < bytes.length)
  return pieces
}
