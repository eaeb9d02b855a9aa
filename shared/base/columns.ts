import type { Steps } from '../concurrency/steps.ts'

/**
 * The stored form of a base. Each object is a row. Rows run in six sections, each in id order: the nodes,
 * ways and relations that are present, then those that are only spoken of (deleted, or outside the extract).
 */
const SCHEMA = {
  /** The first row of each section, and the number of rows. */
  sections: Uint32Array,
  /** West, south, east, north. */
  bounds: Float64Array,
  /** See id-code.ts. */
  ids: Float64Array,
  longIds: BigUint64Array,
  /** Indexes into `STATES`. */
  states: Uint8Array,
  lats: Float64Array,
  lons: Float64Array,
  /** Row `i` owns `tags[tagStarts[i]]` up to `tags[tagStarts[i + 1]]`, and so for the other `Starts`. */
  tagStarts: Uint32Array,
  /** Key and value in turn, as indexes of texts. */
  tags: Uint32Array,
  /** Begins with the first way. */
  childStarts: Uint32Array,
  children: Uint32Array,
  /** Beside the relations' part of `children`. */
  roles: Uint32Array,
  parentStarts: Uint32Array,
  parents: Uint32Array,
  /** In these five, 0 is "not given". One that the file never gives is empty. */
  versions: Uint32Array,
  timestamps: Uint32Array,
  changesets: Uint32Array,
  uids: Uint32Array,
  users: Uint32Array,
  textStarts: Uint32Array,
  /** UTF-8. Text 0 is the empty one. */
  texts: Uint8Array,
  /** A `Header`, as JSON in UTF-8. */
  header: Uint8Array,
}

export type Columns = { readonly [Name in keyof typeof SCHEMA]: (typeof SCHEMA)[Name]['prototype'] }
/** Each column in the pieces that it is put together from. */
export type ColumnParts = Record<keyof Columns, readonly ArrayLike<number | bigint>[]>

export const TYPE_LETTERS = 'nwr'

/**
 * What the imported file said had become of an object. `modified` and `deleted` are changes that wait to
 * be uploaded; a `gone` object is already deleted upstream; a `missing` one is only referred to.
 */
export const STATES = ['unchanged', 'modified', 'deleted', 'gone', 'missing'] as const
export type State = (typeof STATES)[number]

const MAGIC = 0x424c5957
const FORMAT = 1
const NAMES = Object.keys(SCHEMA) as (keyof Columns)[]
/** Magic, format, checksum, then each column's length: all little-endian, as the columns are. */
const HEADER_WORDS = 3 + NAMES.length

const aligned = (bytes: number): number => Math.ceil(bytes / 8) * 8

/** `shared` puts the bytes in memory that threads share. */
export function packColumns(columns: ColumnParts, shared = false): Uint8Array {
  const lengths = NAMES.map((name) => columns[name].reduce((sum, part) => sum + part.length, 0))
  const sizes = NAMES.map((name, i) => aligned(lengths[i] * SCHEMA[name].BYTES_PER_ELEMENT))
  const total = sizes.reduce((sum, size) => sum + size, aligned(HEADER_WORDS * 4))
  const bytes = new Uint8Array(shared ? new SharedArrayBuffer(total) : new ArrayBuffer(total))
  const words = new Uint32Array(bytes.buffer)
  words.set([MAGIC, FORMAT, 0, ...lengths])
  const views = viewsOf(words)
  for (const name of NAMES) {
    let at = 0
    for (const part of columns[name]) {
      views[name].set(part as ArrayLike<never>, at)
      at += part.length
    }
  }
  words[2] = checksum(words)
  return bytes
}

/** Words that are copied and summed between two chances to pause. */
const STRIDE = 2 ** 16

/** The columns are views of `bytes`, which must start on a multiple of 8. */
export function unpackColumns(bytes: Uint8Array): Columns {
  return checked(bytes, checksum(wordsOf(bytes)))
}

/** The same with no check, for bytes that `packColumns` has just made. */
export const freshColumns = (bytes: Uint8Array): Columns => viewsOf(wordsOf(bytes))

/** `unpackColumns` for a copy of `bytes` in `target`, with chances to pause. */
export function* copyColumns(bytes: Uint8Array, target: Uint8Array): Steps<Columns> {
  const words = wordsOf(target)
  let sum = words.length
  for (let at = 0; at < words.length; at += STRIDE) {
    target.set(bytes.subarray(4 * at, 4 * (at + STRIDE)), 4 * at)
    sum = checksum(words, at, Math.min(words.length, at + STRIDE), sum)
    yield
  }
  return checked(target, sum)
}

const wordsOf = (bytes: Uint8Array): Uint32Array =>
  new Uint32Array(bytes.buffer, bytes.byteOffset, bytes.length >>> 2)

function checked(bytes: Uint8Array, sum: number): Columns {
  const words = wordsOf(bytes)
  if (words[0] !== MAGIC) throw new Error('its base is not a Wayloom base')
  if (words[1] !== FORMAT) throw new Error(`its base has format ${words[1]}; this version reads ${FORMAT}`)
  if (bytes.length % 8 !== 0 || words[2] !== sum) throw new Error('its base fails its checksum')
  return viewsOf(words)
}

function viewsOf(words: Uint32Array): Columns {
  let at = words.byteOffset + aligned(HEADER_WORDS * 4)
  const entries = NAMES.map((name, i) => {
    const column = new SCHEMA[name](words.buffer as ArrayBuffer, at, words[3 + i])
    at += aligned(column.byteLength)
    return [name, column]
  })
  return Object.fromEntries(entries) as Columns
}

/** Each step is one-to-one, so a change to any single word always shows. `start` is the sum before `from`. */
function checksum(words: Uint32Array, from = 0, to = words.length, start = words.length): number {
  let sum = start | 0
  for (let i = Math.max(3, from); i < to; i++)
    sum = Math.imul(((sum << 13) | (sum >>> 19)) ^ words[i], 0x9e3779b1)
  return sum >>> 0
}
