import type * as Y from 'yjs'
import type { Change } from '../model/change.ts'
import { type Feature, isNode, isRelation, isWay, sameShape } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import { type Id, isId } from '../model/id.ts'
import { diffTags, tagOf } from '../model/tags.ts'

/**
 * The overlay is flat registers in top-level maps: two writers who both create a nested type under one key
 * would lose one. An absent register means "as in the base".
 *
 * - `tags`: `n1/name` to a string, or null for a removed tag
 * - `positions`: `n1` to `[lat, lon]`
 * - `nodes`: `w1` to node ids
 * - `members`: `r1` to `[ref, role]` pairs
 * - `states`: an id to `new` (not in the base) or `deleted`
 */
export const MAPS = ['tags', 'positions', 'nodes', 'members', 'states'] as const
export type MapName = (typeof MAPS)[number]

export interface Register {
  readonly map: MapName
  readonly key: string
}

/** Only flat values are let through to other clients, which would have to decode whatever we send. */
export function isFlat(value: unknown): boolean {
  return Array.isArray(value) ? value.length <= 8 && value.every(isPlain) : isPlain(value)
}

function isPlain(value: unknown): boolean {
  if (typeof value === 'string') return value.length <= 2048
  return value === null || typeof value === 'number' || typeof value === 'boolean'
}

const SHAPE_MAPS = { n: 'positions', w: 'nodes', r: 'members' } as const
export const shapeMap = (id: Id): MapName => SHAPE_MAPS[id[0] as keyof typeof SHAPE_MAPS]

/** The object that a register is about, and for a tag its key. Undefined for a key of the wrong shape. */
export function subjectOf({ map, key }: Register): { id: Id; tag: string } | undefined {
  const slash = map === 'tags' ? key.indexOf('/') : key.length
  const id = key.slice(0, Math.max(0, slash))
  if (!isId(id) || (map !== 'tags' && map !== 'states' && map !== shapeMap(id))) return undefined
  return { id, tag: key.slice(slash + 1) }
}

function shapeOf(feature: Feature): unknown[] {
  if (isNode(feature)) return [feature.lat, feature.lon]
  if (isWay(feature)) return [...feature.nodes]
  return isRelation(feature) ? feature.members.map(({ ref, role }) => [ref, role]) : []
}

/** Told what a register is to hold. Undefined removes it. */
export type Put = (map: MapName, key: string, value: unknown) => void

/** Writes a change into the overlay. */
export function writeChange(put: Put, base: Graph, { id, before, after }: Change): void {
  const imported = before && after ? undefined : base.get(id)
  if (!after) {
    for (const key of Object.keys({ ...before?.tags, ...imported?.tags }))
      put('tags', `${id}/${key}`, undefined)
    put(shapeMap(id), id, undefined)
    put('states', id, 'deleted')
    return
  }
  if (!before) put('states', id, imported ? undefined : 'new')
  const old = before ?? imported
  for (const [key, value] of Object.entries(diffTags(old?.tags ?? {}, after.tags)))
    put('tags', `${id}/${key}`, value)
  if (!old || !sameShape(old, after)) put(shapeMap(id), id, shapeOf(after))
}

/** Makes a register that a client has written tell the truth. */
export function writeBack(put: Put, doc: Y.Doc, base: Graph, graph: Graph, register: Register): void {
  const { map, key } = register
  const subject = subjectOf(register)
  const now = subject && graph.get(subject.id)
  if (!subject || !now) {
    const deleted = subject && map === 'states' && graph.isDeleted(subject.id)
    put(map, key, deleted ? 'deleted' : undefined)
    return
  }
  const valueIn = (feature: Feature): unknown =>
    map === 'tags' ? (tagOf(feature.tags, subject.tag) ?? null) : shapeOf(feature)
  if (map === 'states') put(map, key, base.get(subject.id) ? undefined : 'new')
  else if (!same(doc.getMap(map).get(key), valueIn(now))) {
    const imported = base.get(subject.id)
    const asImported = same(valueIn(now), imported ? valueIn(imported) : null)
    put(map, key, asImported ? undefined : valueIn(now))
  }
}

/** Calls `write` only for a register that is wrong, since every overwrite leaves a tombstone for good. */
export function whereWrong(doc: Y.Doc, write: Put): Put {
  return (name, key, value) => {
    const map = doc.getMap(name)
    if (value === undefined ? map.has(key) : !same(map.get(key), value)) write(name, key, value)
  }
}

function same(a: unknown, b: unknown): boolean {
  if (!Array.isArray(a) || !Array.isArray(b)) return a === b
  return a.length === b.length && a.every((item, i) => same(item, b[i]))
}
