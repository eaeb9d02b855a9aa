import type { Base } from '../base/base.ts'
import { compareIds, type Id, isNewId } from '../model/id.ts'
import { addedTo, type Edited, elementsIn, type Origin } from './edited-map.ts'
import { type Element, renumbered } from './element.ts'

/** Far above OpenStreetMap's ids, and below 137,438,953,408, from where GDAL reads no more nodes. */
const FIRST = 100_000_000_000n
/** Room above a map's own highest id, for objects that it refers to and lacks. */
const ROOM = 100_000_000n

/**
 * The map with its new objects numbered above all others of their type, for programs that take no negative
 * ids. It is sorted as they expect, and nothing in it is marked as a change.
 */
export function* withPositiveIds(base: Base, edited: Edited, origin: Origin): Generator<Element> {
  const allAdded = addedTo(base, edited)
  const { nodes, ways } = base.counts
  const edges = [0, nodes, nodes + ways, base.size]
  const types = ['n', 'w', 'r'].map((letter, type) => {
    const [from, to] = edges.slice(type)
    const added = allAdded.filter((id) => id[0] === letter)
    const [fresh, known] = [added.filter(isNewId), added.filter((id) => !isNewId(id))]
    const middle = firstKnown(base, from, to)
    const last = [...known, ...(middle < to ? [base.idAt(to - 1)] : [])].sort(compareIds).at(-1)
    const highest = BigInt(last?.slice(1) ?? 0)
    const first = (highest < FIRST - ROOM ? FIRST : highest + ROOM) + 1n
    // The base's new objects are numbered by their index, and the others on from there.
    const others = new Map(fresh.map((id, i) => [id, middle + i]))
    const positive = (id: Id): Id => {
      const inBase = base.indexOf(id)
      if (inBase < 0 && !others.has(id)) others.set(id, middle + others.size)
      return letter + (first + BigInt((others.get(id) ?? inBase) - from))
    }
    const runs = [
      { from: middle, to, added: known },
      { from, to: middle, added: [] },
      { from: to, to, added: fresh },
    ]
    return { positive, runs }
  })
  const renumber = (id: Id): Id => (isNewId(id) ? types['nwr'.indexOf(id[0])].positive(id) : id)
  for (const run of types.flatMap(({ runs }) => runs)) {
    for (const { feature, meta } of elementsIn(base, edited, origin, run)) {
      yield { feature: renumbered(feature, renumber), meta }
    }
  }
}

/** Within a type, the objects with negative ids come first. */
function firstKnown(base: Base, from: number, to: number): number {
  let [low, high] = [from, to]
  while (low < high) {
    const middle = (low + high) >>> 1
    if (isNewId(base.idAt(middle))) low = middle + 1
    else high = middle
  }
  return low
}
