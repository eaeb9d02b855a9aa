import type { Member, Relation, Way } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { Refusal } from '../model/refusal.ts'
import { endsOf } from './node-list.ts'
import { parentRelations } from './parents.ts'
import { breaksRestriction, isFromOrTo, isRestriction, isVia, viaNodes } from './restriction.ts'

/** The relations that change when `ways` become the first of them, along `path`. */
export function combineMemberships(graph: Graph, ways: readonly Way[], path: readonly Id[]): Relation[] {
  const ids = new Set(ways.map((way) => way.id))
  const survivor = ways[0].id
  return parentRelations(graph, ids).map((relation) => {
    const restriction = isRestriction(relation)
    if (restriction) checkVia(graph, relation, ways, path)
    // A from or to way may grow away from its junction. Any other member must hold for the whole line.
    const mayGrow = (member: Member): boolean => restriction && isFromOrTo(member)
    checkSameRoles(relation, ids, (member) => !mayGrow(member))
    const taken = new Set<string>()
    const members = relation.members.flatMap((member) => {
      if (!ids.has(member.ref)) return [member]
      if (!mayGrow(member)) return member.ref === survivor ? [member] : []
      return taken.size < taken.add(member.role).size ? [{ ref: survivor, role: member.role }] : []
    })
    return { ...relation, members }
  })
}

function checkVia(graph: Graph, relation: Relation, ways: readonly Way[], path: readonly Id[]): void {
  const holds = (way: Way, role: (member: Member) => boolean): boolean =>
    relation.members.some((member) => member.ref === way.id && role(member))
  const vias = ways.filter((way) => holds(way, isVia))
  if (vias.length > 0 && vias.length < ways.length)
    throw breaksRestriction(relation, `its via way ${vias[0].id} would reach beyond the turn`)
  const junctions = viaNodes(graph, relation)
  for (const way of ways.filter((candidate) => holds(candidate, isFromOrTo))) {
    const touching = endsOf(way).filter((node) => junctions.has(node))
    const swallowed = (node: Id): boolean => ways.some((other) => other !== way && other.nodes.includes(node))
    const lost = touching.find((node) => swallowed(node) || !endsOf({ nodes: path }).includes(node))
    if (lost) throw breaksRestriction(relation, `the way would no longer end at its via node ${lost}`)
  }
}

/** Each way must be in the relation as often as the others, in the same roles. */
function checkSameRoles(relation: Relation, ids: ReadonlySet<Id>, counts: (member: Member) => boolean): void {
  const roles = new Map<Id, string[]>()
  for (const member of relation.members) {
    if (!ids.has(member.ref) || !counts(member)) continue
    const known = roles.get(member.ref)
    if (known) known.push(member.role)
    else roles.set(member.ref, [member.role])
  }
  if (roles.size === 0) return
  const describe = (id: Id): string => JSON.stringify(roles.get(id)?.sort())
  const [member] = roles.keys()
  const expected = describe(member)
  const odd = [...ids].find((id) => describe(id) !== expected)
  if (!odd) return
  const name = `${relation.tags.type === 'route' ? 'route' : 'relation'} ${relation.id}`
  const message = roles.has(odd)
    ? `Ways ${member} and ${odd} play different parts in ${name}`
    : `Way ${member} belongs to ${name} and way ${odd} does not`
  throw new Refusal('different-relations', message, {
    details: { relation: relation.id, ways: [member, odd] },
  })
}
