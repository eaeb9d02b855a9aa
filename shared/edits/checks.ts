import type { Feature, Node, Relation, Way } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import { type Id, typeOf } from '../model/id.ts'
import { MAX_MEMBERS, MAX_WAY_NODES } from '../model/limits.ts'
import { Refusal } from '../model/refusal.ts'

export function need(graph: Graph, id: Id): Feature {
  const feature = graph.get(id)
  if (feature) return feature
  const details = { id }
  if (graph.isDeleted(id))
    throw new Refusal('deleted', `The ${typeOf(id)} ${id} has been deleted`, { details })
  throw new Refusal('not-found', `There is no ${typeOf(id)} ${id} in this map`, { details })
}

// The schema has checked that an id is of its field's type.
export const needNode = need as (graph: Graph, id: Id) => Node
export const needWay = need as (graph: Graph, id: Id) => Way
export const needRelation = need as (graph: Graph, id: Id) => Relation

/** The id for a new object. An id is never used twice, so that history and references stay unambiguous. */
export function claim(graph: Graph, id: Id | undefined): Id {
  if (id === undefined) throw new Error('A command that creates an object must go through withIds first')
  if (graph.get(id) || graph.isDeleted(id) || graph.parents(id).length > 0)
    throw new Refusal('id-taken', `The id ${id} has already been used`, { details: { id } })
  return id
}

/** Refuses growth past OSM's limit. A way that was imported over it may stay that long. */
export function checkNodeCount(id: Id, count: number, before = 0): void {
  if (count <= Math.max(MAX_WAY_NODES, before)) return
  const message = `Way ${id} would have ${count} nodes, and a way may have ${MAX_WAY_NODES}`
  throw new Refusal('too-many-nodes', message, { details: { id } })
}

export function checkMemberCount(id: Id, count: number, before = 0): void {
  if (count <= Math.max(MAX_MEMBERS, before)) return
  const message = `Relation ${id} would have ${count} members, and a relation may have ${MAX_MEMBERS}`
  throw new Refusal('too-many-members', message, { details: { id } })
}

export function checkNoRepeat(id: Id, nodes: readonly Id[]): void {
  const node = nodes.find((candidate, i) => candidate === nodes[i - 1])
  if (node)
    throw new Refusal('repeated-node', `Way ${id} would have ${node} twice in a row`, {
      details: { id, node },
    })
}

export function notInWay(way: Id, node: Id): Refusal {
  return new Refusal('not-in-way', `Way ${way} does not pass through ${node}`, { details: { id: way, node } })
}
