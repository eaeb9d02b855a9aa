import { type Feature, isRelation, isWay } from './feature.ts'

/** A list of this many items is worth measuring, storing and keeping once, however many versions share it. */
export const LONG_LIST = 128

/** A new object's id, with quotes and a comma. Imported ones are shorter. */
const ID_BYTES = 21

const sizes = new WeakMap<object, number>()

/** About how long a value is as JSON, without making the text. Long lists must not be mutated afterwards. */
export function jsonSize(value: unknown): number {
  if (typeof value === 'string') return value.length + 3
  if (typeof value !== 'object' || value === null) return 8
  if (Array.isArray(value)) return listSize(value)
  if (value instanceof Uint8Array) return Math.ceil(value.length * 1.34)
  let size = 2
  for (const key in value) size += key.length + 3 + jsonSize((value as Record<string, unknown>)[key])
  return size
}

/** `jsonSize` of an object of the map, without reading a short way's nodes. */
export function featureSize(feature: Feature | null | undefined): number {
  if (!feature) return 8
  let size = 64
  if (isWay(feature))
    size += feature.nodes.length < LONG_LIST ? ID_BYTES * feature.nodes.length : listSize(feature.nodes)
  else if (isRelation(feature)) size += listSize(feature.members)
  const { tags } = feature
  for (const key in tags) size += key.length + tags[key].length + 6
  return size
}

function listSize(list: readonly unknown[]): number {
  const known = list.length >= LONG_LIST ? sizes.get(list) : undefined
  if (known !== undefined) return known
  let size = 2
  for (let i = 0; i < list.length; i++) size += jsonSize(list[i])
  if (list.length >= LONG_LIST) sizes.set(list, size)
  return size
}
