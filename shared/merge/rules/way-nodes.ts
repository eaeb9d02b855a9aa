import type { CommandOf } from '../../edits/index.ts'
import { withoutRepeats } from '../../edits/node-list.ts'
import { isClosed, type Way } from '../../model/feature.ts'
import type { Id } from '../../model/id.ts'
import { type Carrier, endsAt, livingCarriers, nodeFor, wayGone } from '../carriers.ts'
import { placeNode, restorePlace } from '../place-node.ts'
import type { Rebase } from '../rebase.ts'
import { turnsAt } from '../restrictions.ts'
import { keepAlive, keepCarriers } from '../revive.ts'
import { followSegment } from './positions.ts'

export function createWay(rebase: Rebase, command: CommandOf<'createWay'>): void {
  rebase.run({ ...command, nodes: withoutRepeats(command.nodes.map((id) => keepAlive(rebase, id))) })
}

export function insertNode(rebase: Rebase, command: CommandOf<'insertNode'>): void {
  const mine = rebase.saw.get(command.way) as Way
  const index = (rebase.meant.get(mine.id) as Way).nodes.findIndex((node, i) => node !== mine.nodes[i])
  const holdsSegment = (carrier: Carrier): boolean => command.between.every((node) => nodeFor(carrier, node))
  if (!keepCarriers(rebase, mine, holdsSegment).some(holdsSegment)) keepCarriers(rebase, mine)
  const [head, tail] = [mine.nodes.slice(0, index).reverse(), mine.nodes.slice(index)]
  const [before, after] = isClosed(mine)
    ? [
        [...head, ...tail.toReversed()],
        [...tail, ...head.toReversed()],
      ]
    : [head, tail]
  const node = keepAlive(rebase, command.node)
  followSegment(rebase, node, command.between)
  placeNode(rebase, mine, node, before, after)
}

/** The carriers that pass through one of the author's nodes, once it is back in its place. */
export function carriersThrough(rebase: Rebase, mine: Way, node: Id): { carrier: Carrier; at: Id }[] {
  const find = (): { carrier: Carrier; at: Id }[] =>
    keepCarriers(rebase, mine, (carrier) => nodeFor(carrier, node) !== undefined).flatMap((carrier) => {
      const at = nodeFor(carrier, node)
      return at ? [{ carrier, at }] : []
    })
  const now = keepAlive(rebase, node)
  const found = find()
  if (found.length > 0) return found
  keepCarriers(rebase, mine)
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
  const through = carriersThrough(rebase, mine, command.from)
  const open = ({ way }: Carrier, at: Id): boolean => !isClosed(way) && endsAt(way, at)
  const place = through.find(({ carrier, at }) => open(carrier, at)) ?? through[0]
  if (!place) throw wayGone(mine)
  const { carrier, at } = place
  const backwards = (mine.nodes.at(-1) !== command.from) !== carrier.reversed
  // Where both drew the same segments, the ways part only after them.
  const drawn = (way: Way, a: Id, b: Id): boolean =>
    way.nodes.some((node, i) => node === a && (way.nodes[i - 1] === b || way.nodes[i + 1] === b))
  let path = withoutRepeats([at, ...outward])
  while (path.length > 1 && drawn(carrier.way, path[0], path[1]) && !drawn(mine, path[0], path[1]))
    path = path.slice(1)
  const [from, ...nodes] = path
  if (nodes.length === 0) return
  // A restriction that was made meanwhile needs the way to end where it does.
  const turn = turnsAt(rebase.draft, carrier.way.id, from).find(({ id }) => !rebase.saw.get(id))
  if (open(carrier, from) && !turn) {
    rebase.run({ op: 'extendWay', way: carrier.way.id, from, nodes })
    return
  }
  const id = rebase.newWayId()
  rebase.run({ op: 'createWay', id, nodes: backwards ? path.toReversed() : path, tags: carrier.way.tags })
  rebase.draft.links.push({ kind: 'split', from: carrier.way.id, to: id })
  rebase.lost(rebase.rival(turn?.id ?? carrier.way.id), {
    code: 'extension-forked',
    message: `Way ${mine.id} cannot go on from ${from} any more, so this extension became way ${id}`,
    id,
    value: path,
  })
}

export function removeNode(rebase: Rebase, command: CommandOf<'removeNode'>): void {
  const holds = (carrier: Carrier): boolean => nodeFor(carrier, command.node) !== undefined
  const carriers = keepCarriers(rebase, rebase.saw.get(command.way) as Way, holds).filter(holds)
  const cut =
    carriers.length > 1 && carriers.some((carrier) => endsAt(carrier.way, nodeFor(carrier, command.node)))
  if (cut) {
    rebase.lost(rebase.rival(carriers[0].way.id), {
      code: 'removal-overridden',
      message: `Way ${command.way} has been split at ${command.node}, which stays so as to leave no gap`,
      id: command.way,
      value: command,
    })
    return
  }
  for (const carrier of carriers) {
    rebase.run({
      op: 'removeNode',
      way: carrier.way.id,
      node: nodeFor(carrier, command.node) ?? command.node,
    })
  }
}

export function disconnect(rebase: Rebase, command: CommandOf<'disconnect'>): void {
  const node = keepAlive(rebase, command.node)
  const ways = command.ways
    .flatMap((id) => livingCarriers(rebase, rebase.saw.get(id) as Way))
    .flatMap(({ way }) => (way.nodes.includes(node) ? [way.id] : []))
  const staying = rebase.draft.parents(node).filter((id) => id[0] === 'w' && !ways.includes(id))
  // Otherwise they have come apart already.
  if (ways.length > 0 && staying.length > 0) rebase.run({ ...command, node, ways: [...new Set(ways)] })
}
