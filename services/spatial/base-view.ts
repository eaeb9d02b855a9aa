import type { Base } from '../../shared/base/base.ts'
import { refsOf } from '../../shared/model/feature.ts'
import type { Graph } from '../../shared/model/graph.ts'
import type { Id } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { View } from '../../shared/spatial/index.ts'
import { type JsonChunks, listText } from './list-text.ts'

export const MAX_BASE_OBJECTS = 250_000

/** An object's index in the base, which is far quicker to follow than an id, or the id of one not in it. */
type Key = number | Id

/**
 * What a client that holds the edits needs of the base in order to show and edit some objects, as a JSON
 * list: they, their nodes, the other ways through those nodes with their nodes, and every relation above
 * any of these. Each step follows both the base and `relinked`, the ways and relations whose lists differ now.
 */
export async function baseAround(
  base: Base,
  relinked: Graph,
  view: View,
  ids: Iterable<Id>,
  frame: readonly [head: string, tail: string],
): Promise<JsonChunks> {
  const firstWay = base.counts.nodes
  const firstRelation = firstWay + base.counts.ways
  const isWay = (key: Key): boolean =>
    typeof key === 'string' ? key[0] === 'w' : key >= firstWay && key < firstRelation
  const idOf = (key: Key): Id => (typeof key === 'string' ? key : base.idAt(key))
  const keyOf = (id: Id): Key => {
    const index = base.indexOf(id)
    return index < 0 ? id : index
  }

  const found = new Set<Key>()
  const add = (key: Key): void => {
    if (found.has(key)) return
    if (found.add(key).size > MAX_BASE_OBJECTS) throw tooMany()
    if (!isWay(key)) return
    if (typeof key === 'number')
      for (const node of base.childrenAt(key)) add(node < base.size ? node : idOf(node))
    for (const node of refsOf(relinked.get(idOf(key)))) add(keyOf(node))
  }
  await view.each(ids, (id) => add(keyOf(id)))

  // The set grows as it is read. Only the objects so far bring their ways; all bring their relations.
  let bringingWays = found.size
  const indexes: number[] = []
  const addParent = (parent: Key): void => {
    if (bringingWays > 0 || !isWay(parent)) add(parent)
  }
  await view.each(found, (key) => {
    if (typeof key === 'number') {
      indexes.push(key)
      for (const parent of base.parentsAt(key)) addParent(parent)
    } else for (const parent of base.parents(key)) addParent(keyOf(parent))
    for (const parent of relinked.parents(idOf(key))) addParent(keyOf(parent))
    bringingWays--
  })
  return listText(view, Array.from(Uint32Array.from(indexes).sort()), (index) => base.featureAt(index), frame)
}

function tooMany(): Refusal {
  const message = `That is more than ${MAX_BASE_OBJECTS} objects: load a smaller box`
  return new Refusal('area-too-large', message, { status: 413 })
}
