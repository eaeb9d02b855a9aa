import { promisify } from 'node:util'
import { constants, gunzip, gunzipSync, gzip, gzipSync } from 'node:zlib'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Event } from '../../shared/protocol/event.ts'
import { readOversize } from './oversize-commit.ts'
import { hashOf } from './pieces.ts'
import { conflict, damaged, newerFormat, reason } from './refusals.ts'
import { Expander, type ShortEvent, Shortener } from './short-events.ts'

/**
 * A commit is `{"format": N, "events": [...]}`, gzipped unless it is small. Format 1 has whole events, with Yjs
 * updates in base64. JetStream still takes that, since other programs read it there. Format 2 has short
 * events (short-events.ts), whose pieces lie in the database or, in a backup, in the commit's own `pieces`.
 */
const FORMAT = 2
const WHOLE_EVENTS = 1
const PACK_FROM = 1024
/** To set up zlib's full tables would take longer than to pack such a commit. */
const SMALL = { bytes: 8192, options: { level: 1, windowBits: 13, memLevel: 5, chunkSize: 4000 } }
/** From here on zlib works in the thread pool. Below, the trip there costs more than the work. */
const IN_BACKGROUND = 256 * 1024
/** Of text. Under load a trip to the thread pool takes a long turn of the event loop, and a reader would fall behind. */
const UNPACK_AT_ONCE = 2 * 1024 * 1024
/** Of text. A format 1 commit that is longer is read an event at a time. */
const READ_AT_ONCE = 48 * 1024 * 1024
/** To read such a commit takes seconds, and it is asked for a page at a time. */
const KEEP_OVERSIZE_MS = 30_000

/** One character beyond Latin-1 makes all of a string twice as slow to encode. */
const EVENTS_AT_ONCE = 8

interface StoredCommit {
  readonly format: number
  readonly events: readonly object[]
  readonly pieces?: readonly string[]
}

/** In format 1. */
export function encodeCommit(name: string, events: readonly Event[]): Promise<Uint8Array> {
  const whole = (event: Event): object =>
    event.update ? { ...event, update: Buffer.from(event.update).toString('base64') } : event
  return pack(name, WHOLE_EVENTS, events, whole)
}

/** In format 2. The caller stores the shortener's pieces with it. */
export function encodeShort(
  name: string,
  events: readonly Event[],
  shortener: Shortener,
): Promise<Uint8Array> {
  return pack(name, FORMAT, events, (event) => shortener.event(event))
}

/** In format 2, with its pieces in it. */
export function encodeWithPieces(name: string, events: readonly Event[]): Promise<Uint8Array> {
  const shortener = new Shortener({ has: () => false })
  const pieces = (): string => {
    const texts = [...shortener.fresh.values()].map((piece) => Buffer.from(piece).toString('base64'))
    return `,"pieces":${JSON.stringify(texts)}`
  }
  return pack(name, FORMAT, events, (event) => shortener.event(event), pieces)
}

async function pack(
  name: string,
  format: number,
  events: readonly Event[],
  toStored: (event: Event) => object,
  more: () => string = () => '',
): Promise<Uint8Array> {
  const stored = events.map((event, i) => {
    if (event.seq !== events[0].seq + i) throw conflict(name, event.seq)
    return toStored(event)
  })
  const parts = [Buffer.from(`{"format":${format},"events":`)]
  for (let at = 0; at < stored.length; at += EVENTS_AT_ONCE) {
    const list = Buffer.from(JSON.stringify(stored.slice(at, at + EVENTS_AT_ONCE)))
    if (at > 0) list.write(',')
    parts.push(list.subarray(0, -1))
  }
  const json = Buffer.concat([...parts, Buffer.from(`]${more()}}`)])
  if (json.length < PACK_FROM) return json
  if (json.length < IN_BACKGROUND)
    return gzipSync(json, json.length < SMALL.bytes ? SMALL.options : { level: 1 })
  // Each chunk of output waits for a turn of the event loop, and under load turns are long.
  return promisify(gzip)(json, { level: 1, chunkSize: json.length >> 2 })
}

/** A commit of any format. `expander` knows the pieces of the store that it came from. */
export async function decodeCommit(name: string, bytes: Uint8Array, expander?: Expander): Promise<Event[]> {
  try {
    const commit = await parse(bytes)
    if (commit?.format > FORMAT) throw newerFormat(name, commit.format, FORMAT)
    if (!Array.isArray(commit?.events) || commit.events.length === 0)
      throw damaged(name, 'a commit has no events')
    if (commit.format !== FORMAT) return commit.events.map(withUpdateBytes)
    const whole = expander ?? expanderOf(commit.pieces ?? [])
    return commit.events.map((event) => whole.event(event as ShortEvent))
  } catch (error) {
    throw error instanceof Refusal ? error : damaged(name, `a commit is unreadable (${reason(error)})`)
  }
}

export function isPacked(bytes: Uint8Array): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b
}

function withUpdateBytes(event: { update?: unknown }): Event {
  if (typeof event?.update === 'string') event.update = new Uint8Array(Buffer.from(event.update, 'base64'))
  return event as Event
}

function expanderOf(texts: readonly string[]): Expander {
  const pieces = new Map(
    texts.map((text) => Buffer.from(text, 'base64')).map((piece) => [hashOf(piece), piece]),
  )
  return new Expander({
    get(hash) {
      const piece = pieces.get(hash)
      if (!piece) throw new Error(`piece ${hash} is missing`)
      return piece
    },
  })
}

/** The last commit that was read an event at a time. */
let oversize: { readonly hash: string; readonly events: Promise<Event[]> } | undefined
let forgetOversize: NodeJS.Timeout | undefined

async function parse(bytes: Uint8Array): Promise<StoredCommit> {
  if (!isPacked(bytes)) return JSON.parse(new TextDecoder().decode(bytes))
  if (bytes.length < IN_BACKGROUND && textLength(bytes) < UNPACK_AT_ONCE)
    return JSON.parse(gunzipSync(bytes).toString())
  if (!isOversize(bytes)) return JSON.parse((await promisify(gunzip)(bytes)).toString())
  const hash = hashOf(bytes)
  clearTimeout(forgetOversize)
  if (oversize?.hash !== hash) oversize = { hash, events: readOversize(bytes) }
  const events = await oversize.events.finally(() => {
    clearTimeout(forgetOversize)
    forgetOversize = setTimeout(() => {
      oversize = undefined
    }, KEEP_OVERSIZE_MS).unref()
  })
  return { format: WHOLE_EVENTS, events }
}

/** Gzip ends with the length of its text, though only to 32 bits. It packs by 1,032 to 1 at most. */
function textLength(packed: Uint8Array): number {
  return new DataView(packed.buffer, packed.byteOffset).getUint32(packed.length - 4, true)
}

function isOversize(packed: Uint8Array): boolean {
  if (textLength(packed) < READ_AT_ONCE && packed.length * 1032 < 2 ** 32) return false
  const start = gunzipSync(packed.subarray(0, 4096), { finishFlush: constants.Z_SYNC_FLUSH })
  return start.toString('latin1', 0, 12) === `{"format":${WHOLE_EVENTS},`
}
