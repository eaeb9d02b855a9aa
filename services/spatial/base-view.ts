import type { Base } from '../../shared/base/base.ts'
import { refsOf } from '../../shared/model/feature.ts'
import type { Id } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { View } from '../../shared/spatial/index.ts'
import { listText } from './features.ts'

export const MAX_BASE_OBJECTS = 250_000

/**
 * What a client that holds the edits needs of the base in order to show and edit some objects, as a JSON
 * list: they, their nodes, the other ways through those nodes with their nodes, and every relation above
 * any of these. Each step follows both the base and the present map, since edits may have changed either end.
 */
export async function baseAround(base: Base, view: View, ids: Iterable<Id>): Promise<string> {
  const { graph, each } = view
  const found = new Set<Id>()
  const add = (id: Id): void => {
    if (found.add(id).size > MAX_BASE_OBJECTS) throw tooMany()
  }
  const addWithNodes = (id: Id): void => {
    if (found.has(id)) return
    add(id)
    if (id[0] !== 'w') return
    const [imported, present] = [base.get(id), graph.get(id)]
    for (const node of refsOf(imported)) add(node)
    if (present !== imported) for (const node of refsOf(present)) add(node)
  }
  await each(ids, addWithNodes)

  // The set grows as it is read. Only the objects so far bring their ways; all bring their relations.
  let bringingWays = found.size
  const indexes: number[] = []
  await each(found, (id) => {
    const bringsWays = bringingWays-- > 0
    const index = base.indexOf(id)
    if (index >= 0) indexes.push(index)
    const imported = index < 0 ? base.parents(id) : Array.from(base.parentsAt(index), (at) => base.idAt(at))
    for (const parent of imported.concat(graph.parents(id)))
      if (bringsWays || parent[0] === 'r') addWithNodes(parent)
  })
  return listText(view, Uint32Array.from(indexes).sort(), (index) => base.featureAt(index))
}

function tooMany(): Refusal {
  const message = `That is more than ${MAX_BASE_OBJECTS} objects: load a smaller box`
  return new Refusal('area-too-large', message, { status: 413 })
}
