import type { Change } from '../model/change.ts'
import { type Feature, isNode, isWay, type Member } from '../model/feature.ts'
import type { Id } from '../model/id.ts'
import { jsonSize } from '../model/json-size.ts'

type Item = Id | Member
type Chunk = readonly Item[]

/** One version of a long list, as chunks that other versions share. */
interface Version {
  readonly chunks: readonly Chunk[]
  /** Only while it is among the most recently read. */
  whole: readonly Item[] | undefined
}

const LONG = 256
const CHUNK = 128
/** A shorter chunk is copied and not shared, so that a list does not crumble. */
const SHORTEST_SHARED = 32
const WHOLE_KEPT = 32

/**
 * Keeps old versions of long ways and relations at the cost of what changed between them. Their `nodes` or
 * `members` become a getter, which puts the list together when it is read.
 */
export class SharedLists {
  /** By how much all versions so far are smaller than their JSON. */
  saved = 0
  readonly #latest = new Map<Id, Version>()
  readonly #whole: Version[] = []

  /** The very same array where there is no long list in it. */
  share(changes: readonly Change[]): readonly Change[] {
    if (!changes.some(({ before, after }) => isLong(before) || isLong(after))) return changes
    return changes.map(({ id, before, after }) => ({
      id,
      before: this.#feature(before),
      after: this.#feature(after),
    }))
  }

  forget(id: Id): void {
    this.#latest.delete(id)
  }

  #feature(feature: Feature | null): Feature | null {
    if (!feature || !isLong(feature)) return feature
    const { id, tags } = feature
    const read = this.#reader(this.#version(id, listOf(feature)))
    return (isWay(feature) ? lazyWay : lazyRelation)(id, read, tags)
  }

  #version(id: Id, list: readonly Item[]): Version {
    const earlier = this.#latest.get(id)
    this.saved += jsonSize(list)
    if (earlier?.whole === list) return earlier
    const known = new Set(earlier?.chunks)
    const version = { chunks: chunksOf(list, earlier?.chunks ?? []), whole: undefined }
    for (const chunk of version.chunks) this.saved -= known.has(chunk) ? 8 : jsonSize(chunk)
    this.#latest.set(id, version)
    this.#keepWhole(version, list)
    return version
  }

  #reader(version: Version): () => readonly Item[] {
    return () => version.whole ?? this.#keepWhole(version, ([] as Item[]).concat(...version.chunks))
  }

  #keepWhole(version: Version, list: readonly Item[]): readonly Item[] {
    version.whole = list
    if (this.#whole.push(version) > WHOLE_KEPT) (this.#whole.shift() as Version).whole = undefined
    return list
  }
}

function lazyWay(id: Id, read: () => readonly Item[], tags: Feature['tags']): Feature {
  return {
    id,
    get nodes() {
      return read() as readonly Id[]
    },
    tags,
  }
}

function lazyRelation(id: Id, read: () => readonly Item[], tags: Feature['tags']): Feature {
  return {
    id,
    get members() {
      return read() as readonly Member[]
    },
    tags,
  }
}

function listOf(feature: Feature): readonly Item[] {
  return isNode(feature) ? [] : isWay(feature) ? feature.nodes : feature.members
}

function isLong(feature: Feature | null): boolean {
  return feature !== null && !isNode(feature) && listOf(feature).length >= LONG
}

const refOf = (item: Item): Id => (typeof item === 'string' ? item : item.ref)

function same(a: Item, b: Item | undefined): boolean {
  return a === b || (typeof a === 'object' && typeof b === 'object' && a.ref === b.ref && a.role === b.role)
}

/** Cuts a list up, using the earlier chunks wherever they recur. */
function chunksOf(list: readonly Item[], earlier: readonly Chunk[]): Chunk[] {
  const byFirst = new Map(earlier.map((chunk, index) => [refOf(chunk[0]), index]))
  const chunks: Chunk[] = []
  let [start, at, next] = [0, 0, 0]
  const recurs = (index: number | undefined): index is number =>
    index !== undefined &&
    earlier[index]?.length >= SHORTEST_SHARED &&
    earlier[index].every((item, i) => same(item, list[at + i]))
  while (at < list.length) {
    const index = [next, byFirst.get(refOf(list[at]))].find(recurs)
    if (at > start && (index !== undefined || at - start === CHUNK)) {
      chunks.push(list.slice(start, at))
      start = at
    }
    if (index === undefined) at++
    else {
      chunks.push(earlier[index])
      at += earlier[index].length
      start = at
      next = index + 1
    }
  }
  if (at > start) chunks.push(list.slice(start))
  return chunks
}
