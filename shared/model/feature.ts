import type { Id } from './id.ts'
import { sameTags, type Tags } from './tags.ts'

export interface Node {
  readonly id: Id
  readonly lat: number
  readonly lon: number
  readonly tags: Tags
}

export interface Way {
  readonly id: Id
  readonly nodes: readonly Id[]
  readonly tags: Tags
}

export interface Member {
  readonly ref: Id
  readonly role: string
}

export interface Relation {
  readonly id: Id
  readonly members: readonly Member[]
  readonly tags: Tags
}

/** Never mutated: graphs, events and services share them. */
export type Feature = Node | Way | Relation

/** What the imported file said about an object. Edits leave it alone. */
export interface Meta {
  readonly version?: number
  /** Seconds since 1970. */
  readonly timestamp?: number
  readonly changeset?: number
  readonly uid?: number
  readonly user?: string
}

export function isNode(feature: Feature | null | undefined): feature is Node {
  return feature?.id[0] === 'n'
}

export function isWay(feature: Feature | null | undefined): feature is Way {
  return feature?.id[0] === 'w'
}

export function isRelation(feature: Feature | null | undefined): feature is Relation {
  return feature?.id[0] === 'r'
}

/** A spread would give each copy a hidden class of its own, which slows all code that reads features. */
export function withOtherTags(feature: Feature, tags: Tags): Feature {
  const { id } = feature
  if (isNode(feature)) return { id, lat: feature.lat, lon: feature.lon, tags }
  return isWay(feature) ? { id, nodes: feature.nodes, tags } : { id, members: feature.members, tags }
}

export function isClosed(way: Way): boolean {
  return way.nodes.length > 2 && way.nodes[0] === way.nodes.at(-1)
}

/** The ids that an object points at, in order and with repeats. */
export function refsOf(feature: Feature | null | undefined): readonly Id[] {
  if (isWay(feature)) return feature.nodes
  return isRelation(feature) ? feature.members.map((member) => member.ref) : []
}

/** The ids that only one of two lists has, each once. Cheap for long lists that differ in one stretch. */
export function diffRefs(before: readonly Id[], after: readonly Id[]): { added: Id[]; removed: Id[] } {
  const shorter = Math.min(before.length, after.length)
  let head = 0
  let tail = 0
  while (head < shorter && before[head] === after[head]) head++
  while (head + tail < shorter && before[before.length - 1 - tail] === after[after.length - 1 - tail]) tail++
  const only = (list: readonly Id[], other: readonly Id[]): Id[] => {
    const candidates = new Set(list.slice(head, list.length - tail))
    if (candidates.size <= 8) return [...candidates].filter((id) => !other.includes(id))
    for (const id of other) candidates.delete(id)
    return [...candidates]
  }
  return { added: only(after, before), removed: only(before, after) }
}

export function sameIds(a: readonly Id[], b: readonly Id[]): boolean {
  return a === b || (a.length === b.length && a.every((id, i) => id === b[i]))
}

export function sameMembers(a: readonly Member[], b: readonly Member[]): boolean {
  return a === b || (a.length === b.length && a.every((m, i) => m.ref === b[i].ref && m.role === b[i].role))
}

/** Whether the position, node list or member list is the same. */
export function sameShape(a: Feature, b: Feature): boolean {
  if (isNode(a)) return isNode(b) && a.lat === b.lat && a.lon === b.lon
  if (isWay(a)) return isWay(b) && sameIds(a.nodes, b.nodes)
  return isRelation(b) && sameMembers(a.members, b.members)
}

export function sameFeature(a: Feature | null | undefined, b: Feature | null | undefined): boolean {
  if (!a || !b) return !a && !b
  return a === b || (a.id === b.id && sameShape(a, b) && sameTags(a.tags, b.tags))
}
