import { lastPass } from '../../edits/disconnect.ts'
import type { CommandOf } from '../../edits/index.ts'
import { withoutRepeats } from '../../edits/node-list.ts'
import { withoutQuantities } from '../../edits/quantities.ts'
import { isClosed, type Way } from '../../model/feature.ts'
import type { Id } from '../../model/id.ts'
import { placeNode, restorePlace } from '../place-node.ts'
import type { Rebase } from '../rebase.ts'
import { turnsAt } from '../restrictions.ts'
import { keepAlive, keepSuccessors } from '../revive.ts'
import { endsAt, livingSuccessors, nodeFor, type Successor, wayGone } from '../successor-ways.ts'
import { followSegment } from './positions.ts'
import { followSide } from './shapes.ts'

export function createWay(rebase: Rebase, command: CommandOf<'createWay'>): void {
  rebase.run({ ...command, nodes: withoutRepeats(command.nodes.map((id) => keepAlive(rebase, id))) })
}

export function insertNode(rebase: Rebase, command: CommandOf<'insertNode'>): void {
  const mine = rebase.saw.get(command.way) as Way
  const index = (rebase.meant.get(mine.id) as Way).nodes.findIndex((node, i) => node !== mine.nodes[i])
  const holdsSegment = (successor: Successor): boolean =>
    command.between.every((node) => nodeFor(successor, node))
  if (!keepSuccessors(rebase, mine, holdsSegment).some(holdsSegment)) keepSuccessors(rebase, mine)
  const [head, tail] = [mine.nodes.slice(0, index).reverse(), mine.nodes.slice(index)]
  const [before, after] = isClosed(mine)
    ? [
        [...head, ...tail.toReversed()],
        [...tail, ...head.toReversed()],
      ]
    : [head, tail]
  const node = keepAlive(rebase, command.node)
  followSegment(rebase, node, command.between)
  followSide(rebase, node, command)
  placeNode(rebase, mine, node, before, after)
}

/** The successors that pass through one of the author's nodes, once it is back in its place. */
export function successorsThrough(rebase: Rebase, mine: Way, node: Id): { successor: Successor; at: Id }[] {
  const find = (): { successor: Successor; at: Id }[] =>
    keepSuccessors(rebase, mine, (successor) => nodeFor(successor, node) !== undefined).flatMap(
      (successor) => {
        const at = nodeFor(successor, node)
        return at ? [{ successor, at }] : []
      },
    )
  const now = keepAlive(rebase, node)
  const found = find()
  if (found.length > 0) return found
  keepSuccessors(rebase, mine)
  const rival = rebase.rival(mine.id)
  restorePlace(rebase, mine, node, now)
  const removal = { op: 'removeNode', way: mine.id, node: now } as const
  rebase.won(rival, {
    code: 'removal-overridden',
    message: `Node ${node} was taken out of way ${mine.id} while it was being used there, so it is back`,
    id: mine.id,
    value: removal,
  })
  return find()
}

export function extendWay(rebase: Rebase, command: CommandOf<'extendWay'>): void {
  const mine = rebase.saw.get(command.way) as Way
  const outward = command.nodes.map((id) => keepAlive(rebase, id))
  const through = successorsThrough(rebase, mine, command.from)
  const open = ({ way }: Successor, at: Id): boolean => !isClosed(way) && endsAt(way, at)
  const place = through.find(({ successor, at }) => open(successor, at)) ?? through[0]
  if (!place) throw wayGone(mine)
  const { successor, at } = place
  const backwards = (mine.nodes.at(-1) !== command.from) !== successor.reversed
  // Where both drew the same segments, the ways part only after them.
  const drawn = (way: Way, a: Id, b: Id): boolean =>
    way.nodes.some((node, i) => node === a && (way.nodes[i - 1] === b || way.nodes[i + 1] === b))
  let path = withoutRepeats([at, ...outward])
  while (path.length > 1 && drawn(successor.way, path[0], path[1]) && !drawn(mine, path[0], path[1]))
    path = path.slice(1)
  const [from, ...nodes] = path
  if (nodes.length === 0) return
  // A restriction that was made meanwhile needs the way to end where it does.
  const turn = turnsAt(rebase.draft, successor.way.id, from).find(({ id }) => !rebase.saw.get(id))
  if (open(successor, from) && !turn) {
    rebase.run({ op: 'extendWay', way: successor.way.id, from, nodes })
    return
  }
  const id = rebase.newWayId()
  rebase.run({
    op: 'createWay',
    id,
    nodes: backwards ? path.toReversed() : path,
    tags: withoutQuantities(successor.way.tags),
  })
  rebase.draft.links.push({ kind: 'split', from: successor.way.id, to: id })
  rebase.lost(rebase.rival(turn?.id ?? successor.way.id), {
    code: 'extension-forked',
    message: `Way ${mine.id} cannot go on from ${from} any more, so this extension became way ${id}`,
    id,
    value: path,
  })
}

export function removeNode(rebase: Rebase, command: CommandOf<'removeNode'>): void {
  const holds = (successor: Successor): boolean => nodeFor(successor, command.node) !== undefined
  const successors = keepSuccessors(rebase, rebase.saw.get(command.way) as Way, holds).filter(holds)
  const cut =
    successors.length > 1 &&
    successors.some((successor) => endsAt(successor.way, nodeFor(successor, command.node)))
  if (cut) {
    rebase.lost(rebase.rival(successors[0].way.id), {
      code: 'removal-overridden',
      message: `Way ${command.way} has been split at ${command.node}, which stays so as to leave no gap`,
      id: command.way,
      value: command,
    })
    return
  }
  for (const successor of successors) {
    rebase.run({
      op: 'removeNode',
      way: successor.way.id,
      node: nodeFor(successor, command.node) ?? command.node,
    })
  }
}

export function disconnect(rebase: Rebase, command: CommandOf<'disconnect'>): void {
  const node = keepAlive(rebase, command.node)
  const ways = command.ways
    .flatMap((id) => livingSuccessors(rebase, rebase.saw.get(id) as Way))
    .flatMap(({ way }) => (way.nodes.includes(node) ? [way.id] : []))
  if (rebase.saw.parents(command.node).every((id) => id[0] !== 'w' || command.ways.includes(id))) {
    disconnectPasses(rebase, command, node, ways)
    return
  }
  const staying = rebase.draft.parents(node).filter((id) => id[0] === 'w' && !ways.includes(id))
  // Otherwise they have come apart already.
  if (ways.length > 0 && staying.length > 0) rebase.run({ ...command, node, ways: [...new Set(ways)] })
}

/** The author parted a way from itself. By now its two passes may be in two pieces, and other ways may join there. */
function disconnectPasses(
  rebase: Rebase,
  command: CommandOf<'disconnect'>,
  node: Id,
  pieces: readonly Id[],
): void {
  const { nodes } = rebase.meant.get(command.ways[0]) as Way
  const pass = nodes.indexOf(command.newId as Id)
  const beside = [nodes[pass - 1], nodes[pass + 1]]
  const ways = pieces.map((id) => rebase.draft.get(id) as Way)
  const leaving = ways.filter((way) =>
    way.nodes.some(
      (id, i) =>
        id === node && [way.nodes[i - 1], way.nodes[i + 1]].some((next) => next && beside.includes(next)),
    ),
  )
  const twice = ways.find((way) => lastPass(way, node) !== undefined)
  const alone = rebase.draft.parents(node).filter((id) => id[0] === 'w').length === 1
  if (twice && alone) rebase.run({ ...command, node, ways: [twice.id] })
  else if (!twice && leaving.length > 0 && leaving.length < ways.length)
    rebase.run({ ...command, node, ways: leaving.map(({ id }) => id) })
  else if (twice || ways.length > 1) {
    rebase.lost(rebase.rivalNear([node]), {
      code: 'disconnect-overridden',
      message: `More meets at ${node} than the two passes of way ${command.ways[0]} by now, so they stay joined`,
      id: node,
      value: command,
    })
  }
}
