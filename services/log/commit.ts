import { constants } from 'node:buffer'
import { promisify } from 'node:util'
import { gunzip, gunzipSync, gzip, gzipSync } from 'node:zlib'
import type { Event } from '../../shared/protocol/event.ts'
import { conflict, damaged, newerFormat, reason } from './refusals.ts'

/**
 * A commit, the same in every store and in backups: `{"format": 1, "events": [...]}` with Yjs updates in
 * base64, gzipped unless it is small. Before and after are nearly the same text, so it packs well.
 */
const FORMAT = 1
const PACK_FROM = 1024
/** From here on zlib works in the thread pool. Below, the trip there costs more than the work. */
const IN_BACKGROUND = 256 * 1024

/** One character beyond Latin-1 makes all of a string twice as slow to encode. */
const EVENTS_AT_ONCE = 8

interface StoredCommit {
  readonly format: number
  readonly events: (Omit<Event, 'update'> & { update?: string | Uint8Array })[]
}

export async function encodeCommit(name: string, events: readonly Event[]): Promise<Uint8Array> {
  const stored = events.map((event, i) => {
    if (event.seq !== events[0].seq + i) throw conflict(name, event.seq)
    return event.update ? { ...event, update: Buffer.from(event.update).toString('base64') } : event
  })
  const parts = [Buffer.from(`{"format":${FORMAT},"events":`)]
  for (let at = 0; at < stored.length; at += EVENTS_AT_ONCE) {
    const list = Buffer.from(JSON.stringify(stored.slice(at, at + EVENTS_AT_ONCE)))
    if (at > 0) list.write(',')
    parts.push(list.subarray(0, -1))
  }
  const json = Buffer.concat([...parts, Buffer.from(']}')])
  if (json.length < PACK_FROM) return json
  if (json.length < IN_BACKGROUND) return gzipSync(json, { level: 1 })
  // Each chunk of output waits for a turn of the event loop, and under load turns are long.
  return promisify(gzip)(json, { level: 1, chunkSize: json.length >> 2 })
}

export async function decodeCommit(name: string, bytes: Uint8Array): Promise<Event[]> {
  let commit: StoredCommit
  try {
    commit = JSON.parse(new TextDecoder().decode(await unpack(bytes)))
  } catch (error) {
    throw damaged(name, `a commit is unreadable (${reason(error)})`)
  }
  if (commit?.format > FORMAT) throw newerFormat(name, commit.format, FORMAT)
  if (!Array.isArray(commit?.events) || commit.events.length === 0)
    throw damaged(name, 'a commit has no events')
  for (const event of commit.events) {
    if (typeof event?.update === 'string') event.update = new Uint8Array(Buffer.from(event.update, 'base64'))
  }
  return commit.events as Event[]
}

export function isPacked(bytes: Uint8Array): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b
}

function unpack(bytes: Uint8Array): Uint8Array | Promise<Uint8Array> {
  if (!isPacked(bytes)) return bytes
  if (bytes.length < IN_BACKGROUND / 8) return gunzipSync(bytes)
  return promisify(gunzip)(bytes, { maxOutputLength: constants.MAX_STRING_LENGTH })
}
