import type { CommandOf } from '../../edits/index.ts'
import type { Position } from '../../geometry/distance.ts'
import type { Change } from '../../model/change.ts'
import { isNode, isWay, type Node, refsOf, sameShape } from '../../model/feature.ts'
import type { Id } from '../../model/id.ts'
import { diffTags, tagOf } from '../../model/tags.ts'
import { successor } from '../lineage.ts'
import type { Rebase } from '../rebase.ts'
import { keepAlive, keepWithWays } from '../revive.ts'
import { livingSuccessors } from '../successor-ways.ts'
import { overrodeTag, runSettled } from './tags.ts'

export interface Move {
  readonly before: Node
  readonly after: Node
}

export function moveNode(rebase: Rebase, { id, lat, lon }: Pick<Node, 'id' | 'lat' | 'lon'>): void {
  const node = keepWithWays(rebase, id)
  const theirs = rebase.draft.get(node) as Node
  rebase.run({ op: 'moveNode', id: node, lat, lon })
  overrodeMove(rebase, theirs, node)
}

/** If someone had moved a node unseen and `id` is not where they put it, tells so. */
function overrodeMove(rebase: Rebase, theirs: Node, id: Id): void {
  const there = (node: unknown): boolean => sameShape(theirs, node as Node)
  if (there(rebase.draft.get(id)) || there(rebase.saw.get(theirs.id))) return
  const { lat, lon } = theirs
  rebase.won(
    rebase.rival(theirs.id, ({ before, after }) => !!before && !!after && !sameShape(before, after)),
    {
      code: 'move-overridden',
      message: `Node ${theirs.id} was moved by two people at once, and only one of the places could stand`,
      id,
      value: { lat, lon },
      restore: [{ op: 'moveNode', id, lat, lon }],
    },
  )
}

export function moveAllAsSeen(rebase: Rebase, moves: readonly Move[]): void {
  for (const { after } of moves) moveNode(rebase, after)
  for (const { after } of moves) {
    const id = successor(rebase, after.id)
    if (sameShape(after, rebase.draft.get(id) as Node)) continue
    const { lat, lon } = after
    const message = `Node ${after.id} has been merged with another that was moved too, and can be in only one place`
    rebase.lost(rebase.rival(after.id), { code: 'move-overridden', message, id, value: { lat, lon } })
  }
}

/** The nodes go just where their author saw them go, and nodes added between them since go along. */
export function transform(rebase: Rebase, command: CommandOf<'transform'>): void {
  const moves = movesIn(rebase.meant.changes())
  moveAllAsSeen(rebase, moves)
  const selected = new Set(command.ids)
  for (const id of selected)
    if (id[0] === 'r') for (const ref of refsOf(rebase.saw.get(id))) selected.add(ref)
  const added = [...selected]
    .map((id) => rebase.saw.get(id))
    .filter(isWay)
    .flatMap((way) => livingSuccessors(rebase, way))
    .flatMap(({ way, known, wider }) => {
      const [first, last] = [known.findIndex(Boolean), known.findLastIndex(Boolean)]
      return way.nodes.filter(
        (node, i) => !known[i] && !rebase.saw.get(node) && (!wider || (i > first && i < last)),
      )
    })
  takeAlong(rebase, added, moves, command)
}

/** A node made for a segment that was being transformed goes where the segment went. */
export function followSegment(rebase: Rebase, node: Id, between: readonly Id[]): void {
  const [first, second] = between.map((id) => rebase.rival(id))
  const command = first?.event.commands.find((other) => other.op === 'transform')
  if (!first || !command || first.event !== second?.event || rebase.draft.under.get(node)) return
  takeAlong(rebase, [node], movesIn(first.event.changes), command)
}

export function movesIn(changes: readonly Change[]): Move[] {
  return changes.flatMap(({ before, after }) => (isNode(before) && isNode(after) ? [{ before, after }] : []))
}

/** Moves nodes as others were moved. The simpler models are for when those are too few, or in a line. */
export function takeAlong(
  rebase: Rebase,
  ids: readonly Id[],
  moves: readonly Move[],
  like?: CommandOf<'transform'>,
): void {
  if (ids.length === 0 || moves.length === 0) return
  const position = ({ lat, lon }: Node): Position => ({ lat, lon })
  const points = moves
    .slice(0, 1000)
    .map(({ before, after }) => ({ from: position(before), to: position(after) }))
  const models = [like?.fit?.model ?? 'similarity', 'similarity', 'translation'] as const
  models.some((model) => !rebase.attempt({ op: 'transform', ids, fit: { points, model } }))
}

export function mergeNodes(rebase: Rebase, command: CommandOf<'mergeNodes'>): void {
  const survivor = rebase.meant.links[0].to
  const into = keepAlive(rebase, survivor)
  const nodes = [...new Set(command.nodes.map((id) => keepAlive(rebase, id)))]
  const theirs = nodes.map((id) => rebase.draft.get(id)).filter(isNode)
  const meant = rebase.meant.get(survivor) as Node
  if (new Set([into, ...nodes]).size > 1) runSettled(rebase, { ...command, nodes, into }, meant.tags)
  else if (command.tags) rebase.run({ op: 'setTags', id: into, tags: command.tags })
  if (!sameShape(meant, rebase.saw.get(survivor) as Node))
    rebase.run({ op: 'moveNode', id: into, lat: meant.lat, lon: meant.lon })
  const result = rebase.draft.get(into)?.tags ?? {}
  for (const node of theirs) {
    overrodeMove(rebase, node, into)
    for (const [key, value] of Object.entries(diffTags(rebase.saw.get(node.id)?.tags ?? {}, node.tags))) {
      if ((tagOf(result, key) ?? null) !== value) overrodeTag(rebase, node.id, into, key, value)
    }
  }
}
