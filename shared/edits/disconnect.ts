import { isArea } from '../geometry/area.ts'
import { isClosed, type Node, type Way } from '../model/feature.ts'
import type { Draft } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { Refusal } from '../model/refusal.ts'
import { claim, needNode, needWay, notInWay } from './checks.ts'
import { parentRelations, parentWays } from './parents.ts'
import { breaksRestriction, isFromOrTo, isRestriction, isVia, viaNodes } from './restriction.ts'
import type { CommandOf } from './schema.ts'

/** Gives some ways a copy of a node that they share with others, or a way's last pass through it. Its tags stay on the original. */
export function disconnect(draft: Draft, command: CommandOf<'disconnect'>): void {
  const node = needNode(draft, command.node)
  const { id, lat, lon } = node
  const leaving = new Set(command.ways)
  const ways = [...leaving].map((way) => needWay(draft, way))
  for (const way of ways) if (!way.nodes.includes(id)) throw notInWay(way.id, id)
  const staying = new Set(
    parentWays(draft, [id])
      .map((way) => way.id)
      .filter((way) => !leaving.has(way)),
  )
  const pass = staying.size === 0 && ways.length === 1 ? lastPass(ways[0], id) : undefined
  if (pass !== undefined) {
    disconnectFromItself(draft, ways[0], pass, node, claim(draft, command.newId))
    return
  }
  if (staying.size === 0)
    throw new Refusal(
      'not-shared',
      `No other way passes through ${id}, so there is nothing to disconnect from`,
      { details: { id } },
    )
  const copy = claim(draft, command.newId)
  const restrictions = parentRelations(draft, leaving)
    .filter((relation) => isRestriction(relation) && viaNodes(draft, relation).has(id))
    .map((relation) => {
      if (relation.members.some((member) => (isFromOrTo(member) || isVia(member)) && staying.has(member.ref)))
        throw breaksRestriction(relation, `its ways would no longer meet at ${id}`)
      // All its ways leave together, and their junction goes with them.
      const members = relation.members.map((member) =>
        member.ref === id && isVia(member) ? { ...member, ref: copy } : member,
      )
      return { ...relation, members }
    })
  draft.put({ id: copy, lat, lon, tags: {} })
  for (const way of ways) draft.put({ ...way, nodes: way.nodes.map((node) => (node === id ? copy : node)) })
  for (const relation of restrictions) draft.put(relation)
  draft.links.push({ kind: 'disconnect', from: id, to: copy })
}

/**
 * The index of the pass that leaves, if a way passes a node more than once. A ring stays closed where it has another
 * pass to give, and an area always.
 */
export function lastPass(way: Way, node: Id): number | undefined {
  const { nodes } = way
  const passes = [...nodes.keys()].filter((i) => nodes[i] === node && nodes[i - 1] !== node)
  const closes = isClosed(way) && nodes[0] === node
  if (closes && (passes.length > 2 || isArea(way))) passes.pop()
  return passes.length > 1 ? passes.at(-1) : undefined
}

function disconnectFromItself(draft: Draft, way: Way, pass: number, { id, lat, lon }: Node, copy: Id): void {
  draft.put({ id: copy, lat, lon, tags: {} })
  draft.put({ ...way, nodes: way.nodes.with(pass, copy) })
  draft.links.push({ kind: 'disconnect', from: id, to: copy })
}
