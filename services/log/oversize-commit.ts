import { Readable } from 'node:stream'
import { createGunzip } from 'node:zlib'
import type { Change } from '../../shared/model/change.ts'
import { type Feature, isNode, isWay, sameShape } from '../../shared/model/feature.ts'
import type { Id } from '../../shared/model/id.ts'
import type { Event } from '../../shared/protocol/event.ts'

const [QUOTE, BACKSLASH, OPEN, CLOSE] = Buffer.from('"\\{}')

/**
 * Reads a gzipped format 1 commit an event at a time. Such commits had no bound, and one may be longer than
 * the longest string. Versions of an object are made to share their lists, so the events fit in memory.
 */
export async function readOversize(packed: Uint8Array): Promise<Event[]> {
  const events: Event[] = []
  const latest = new Map<Id, Feature>()
  const shared = (feature: Feature | null): Feature | null => {
    if (!feature || isNode(feature)) return feature
    const version = sharing(feature, latest.get(feature.id))
    latest.set(feature.id, version)
    return version
  }
  const share = ({ id, before, after }: Change): Change => ({
    id,
    before: shared(before),
    after: shared(after),
  })
  const text = Readable.from([packed]).pipe(createGunzip({ chunkSize: 1 << 20 }))
  for await (const json of innerObjects(text)) {
    const event: Event = JSON.parse(json)
    events.push({ ...event, changes: event.changes.map(share) })
  }
  return events
}

function sharing(feature: Feature, earlier: Feature | undefined): Feature {
  if (earlier && sameShape(feature, earlier)) return { ...earlier, tags: feature.tags }
  if (!earlier || isNode(feature) || isWay(feature) || isNode(earlier) || isWay(earlier)) return feature
  // Where members were added or removed in one place, the others are as far from one end as they were.
  const shift = earlier.members.length - feature.members.length
  const members = feature.members.map((member, at) => {
    const [first, second] = [earlier.members[at], earlier.members[at + shift]]
    if (first?.ref === member.ref && first.role === member.role) return first
    return second?.ref === member.ref && second.role === member.role ? second : member
  })
  return { ...feature, members }
}

/** The text of each object that lies directly within the outermost one. */
async function* innerObjects(chunks: AsyncIterable<Buffer>): AsyncGenerator<string> {
  const scanner = new Scanner()
  for await (const chunk of chunks) yield* scanner.take(chunk)
}

class Scanner {
  #depth = 0
  #inString = false
  /** 1 if the last chunk ended in a backslash. */
  #skip = 0
  #begun: Buffer[] = []

  take(chunk: Buffer): string[] {
    const found: string[] = []
    let [depth, inString, start, at] = [this.#depth, this.#inString, 0, this.#skip]
    for (; at < chunk.length; at++) {
      const byte = chunk[at]
      if (byte === QUOTE) inString = !inString
      else if (inString) at += byte === BACKSLASH ? 1 : 0
      else if (byte === OPEN && ++depth === 2) start = at
      else if (byte === CLOSE && depth-- === 2)
        found.push(Buffer.concat([...this.#begun.splice(0), chunk.subarray(start, at + 1)]).toString())
    }
    if (depth >= 2) this.#begun.push(chunk.subarray(start))
    this.#depth = depth
    this.#inString = inString
    this.#skip = at - chunk.length
    return found
  }
}
