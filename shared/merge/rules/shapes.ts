import type { Command, CommandOf } from '../../edits/index.ts'
import { fitCircle } from '../../edits/shapes/make-circle.ts'
import { lengthBetween, pointsOf } from '../../edits/shapes/plane.ts'
import { placedAt } from '../../edits/transform.ts'
import { offsetFrom } from '../../geometry/distance.ts'
import { isClosed, isNode, isWay, type Node, refsOf, sameShape, type Way } from '../../model/feature.ts'
import type { Id } from '../../model/id.ts'
import { successor } from '../lineage.ts'
import { restorePlace } from '../place-node.ts'
import type { Rebase } from '../rebase.ts'
import { keepSuccessors } from '../revive.ts'
import { livingSuccessors, type Successor, wayGone } from '../successor-ways.ts'
import { type Move, moveAllAsSeen, movesIn, takeAlong } from './positions.ts'

type Reshape = CommandOf<'squareCorners' | 'makeCircle' | 'straighten'>

const isReshape = (command: Command): command is Reshape =>
  command.op === 'squareCorners' || command.op === 'makeCircle' || command.op === 'straighten'

/** The nodes go just where their author saw them go, and a node added to a side since stays on that side. */
export function reshape(rebase: Rebase, command: Reshape): void {
  const mine = rebase.saw.get(command.way) as Way
  const changes = rebase.meant.changes()
  if (changes.length === 0) return
  if (keepSuccessors(rebase, mine).length === 0) throw wayGone(mine)
  const circle =
    command.op === 'makeCircle' ? nodesOf(rebase.meant.get(mine.id), (id) => rebase.meant.get(id)) : []
  const sides = livingSuccessors(rebase, mine).flatMap((piece) => grownSides(rebase, piece))
  moveAllAsSeen(rebase, movesIn(changes))
  for (const { ends, added } of sides) {
    const moves = ends.map((before) => ({ before, after: rebase.draft.get(before.id) as Node }))
    keepOnSide(rebase, added, moves, circle)
  }
  // Where someone else has made the same circle, its nodes are there already.
  if (circle.length > 0 && reshapedBy(rebase, mine.id)?.op === 'makeCircle') return
  const fresh = new Set<Id>()
  for (const { before, after } of changes) {
    if (before || !isNode(after)) continue
    rebase.run({ ...after, op: 'createNode' })
    fresh.add(after.id)
  }
  for (const way of changes.map(({ after }) => after).filter(isWay)) {
    if (livingSuccessors(rebase, way).length === 0) continue
    for (const node of new Set(way.nodes)) if (fresh.has(node)) restorePlace(rebase, way, node)
  }
}

/** A node made for a side of a way that was being reshaped goes where the side went. */
export function followSide(rebase: Rebase, node: Id, { way, between }: CommandOf<'insertNode'>): void {
  const command = [way, ...between].map((id) => reshapedBy(rebase, id)).find(Boolean)
  if (!command || rebase.draft.under.get(node)) return
  const ends = between.map((id) => ({
    id,
    before: rebase.saw.get(id) ?? null,
    after: rebase.draft.get(successor(rebase, id)) ?? null,
  }))
  const ring = command.op === 'makeCircle' ? rebase.draft.get(command.way) : undefined
  const onRing = between.every((id) => refsOf(ring).includes(id))
  keepOnSide(rebase, [node], movesIn(ends), onRing ? nodesOf(ring, (id) => rebase.draft.get(id)) : [])
}

/** The reshaping by which someone else last changed an object, unseen. */
function reshapedBy(rebase: Rebase, id: Id): Reshape | undefined {
  return rebase.rival(id)?.event.commands.find(isReshape)
}

function nodesOf(way: Parameters<typeof refsOf>[0], get: Rebase['draft']['get']): Node[] {
  return refsOf(way).slice(1).map(get).filter(isNode)
}

/** The author's sides that have got new nodes since. */
function grownSides(rebase: Rebase, { way, known }: Successor): { ends: Node[]; added: Id[] }[] {
  const corners = [...known.keys()].filter((i) => known[i])
  // A ring may have come to start at a new node.
  if (isClosed(way) && !known[0] && corners.length > 0) corners.push(corners[0] + way.nodes.length - 1)
  const list = isClosed(way) ? [...way.nodes, ...way.nodes.slice(1)] : way.nodes
  return corners.slice(1).flatMap((end, i) => {
    const added = list.slice(corners[i] + 1, end).filter((id) => !rebase.saw.get(id))
    const ends = [list[corners[i]], list[end]].map((id) => rebase.draft.get(id)).filter(isNode)
    return added.length > 0 ? [{ ends, added }] : []
  })
}

/** Moves nodes as the two ends of their side moved, and then onto the circle through `circle`, if there is one. */
function keepOnSide(
  rebase: Rebase,
  ids: readonly Id[],
  ends: readonly Move[],
  circle: readonly Node[],
): void {
  if (ends.some(({ before, after }) => !sameShape(before, after))) takeAlong(rebase, ids, ends)
  const fitted = fitCircle(pointsOf(circle))
  if (!fitted) return
  const { centre, radius } = fitted
  for (const node of ids.map((id) => rebase.draft.get(id)).filter(isNode)) {
    const point = offsetFrom(circle[0], node)
    const scale = radius / (lengthBetween(centre, point) || radius)
    const [x, y] = point.map((value, i) => centre[i] + scale * (value - centre[i]))
    const { lat, lon } = placedAt(node, circle[0], x, y)
    rebase.run({ op: 'moveNode', id: node.id, lat, lon })
  }
}
