import { directionTag, isRestriction, reverseRole, reverseTags } from '../../shared/edits/index.ts'
import { endsOf } from '../../shared/edits/node-list.ts'
import { parentRelations, parentWays } from '../../shared/edits/parents.ts'
import { add, hasQuantity } from '../../shared/edits/quantities.ts'
import type { Relation, Way } from '../../shared/model/feature.ts'
import type { Graph } from '../../shared/model/graph.ts'
import type { Id } from '../../shared/model/id.ts'
import { sameTags, type Tags } from '../../shared/model/tags.ts'

/** The two ways that end at a node, if nothing tells them apart and nothing else happens there. */
export function jointAt(graph: Graph, node: Id): [Id, Id] | undefined {
  const ways = parentWays(graph, [node])
  if (ways.length !== 2 || !ways.every((way) => endsOnceAt(way, node))) return undefined
  const [a, b] = ways
  const opposed = (a.nodes[0] === node) === (b.nodes[0] === node)
  if (!(opposed ? mirror(graph, a, b, node) : sayTheSame(a.tags, b.tags))) return undefined
  if (parentRelations(graph, [node]).some(isRestriction)) return undefined
  const samePart = (relation: Relation): boolean => {
    const [ofA, ofB] = ways.map((way) => rolesIn(relation).get(way.id) ?? [])
    const aligned = opposed ? ofB.map((role) => reverseRole(role, relation)) : ofB
    return !isRestriction(relation) && JSON.stringify(ofA.toSorted()) === JSON.stringify(aligned.toSorted())
  }
  return parentRelations(graph, [a.id, b.id]).every(samePart) ? [a.id, b.id] : undefined
}

/** Quantities such as `step_count` may differ, as a combine adds them up. */
function sayTheSame(a: Tags, b: Tags): boolean {
  const keys = Object.keys(a)
  const addsUp = (key: string): boolean => hasQuantity(a, key) && add(key, [a[key], b[key]]) !== undefined
  return (
    keys.length === Object.keys(b).length &&
    keys.every((key) => Object.hasOwn(b, key) && (a[key] === b[key] || addsUp(key)))
  )
}

function endsOnceAt(way: Way, node: Id): boolean {
  return (
    way.nodes.length > 1 &&
    endsOf(way).includes(node) &&
    way.nodes.indexOf(node) === way.nodes.lastIndexOf(node)
  )
}

/** Whether either way, turned round, would say what the other does. */
function mirror(graph: Graph, a: Way, b: Way, node: Id): boolean {
  const atJoint = graph.get(node)?.tags ?? {}
  return (
    !directionTag(a.tags) &&
    sayTheSame(reverseTags(a.tags), b.tags) &&
    sayTheSame(reverseTags(b.tags), a.tags) &&
    sameTags(reverseTags(atJoint), atJoint)
  )
}

/** A long route is asked about at each of its joints, and objects are never mutated. */
const indexed = new WeakMap<Relation, Map<Id, string[]>>()

export function rolesIn(relation: Relation): ReadonlyMap<Id, readonly string[]> {
  let roles = indexed.get(relation)
  if (roles) return roles
  roles = new Map()
  for (const { ref, role } of relation.members) roles.get(ref)?.push(role) ?? roles.set(ref, [role])
  indexed.set(relation, roles)
  return roles
}
