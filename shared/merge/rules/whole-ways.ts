import { type CommandOf, reverseTags } from '../../edits/index.ts'
import { endsOf } from '../../edits/node-list.ts'
import { hasQuantity } from '../../edits/quantities.ts'
import { isArea } from '../../geometry/area.ts'
import { isClosed, type Way } from '../../model/feature.ts'
import type { Id } from '../../model/id.ts'
import { diffTags, type Tags, tagOf } from '../../model/tags.ts'
import { trafficOf } from '../../topology/traffic.ts'
import { gatherPieces } from '../areas.ts'
import { segmentKey, segmentsOf, successor } from '../lineage.ts'
import type { Rebase } from '../rebase.ts'
import { keepSuccessors } from '../revive.ts'
import { endsAt, livingSuccessors, nodeFor, type Successor, wayGone } from '../successor-ways.ts'
import { overrodeTag, runSettled, tagRival } from './tags.ts'
import { successorsThrough } from './way-nodes.ts'

export function splitWay(rebase: Rebase, command: CommandOf<'splitWay'>): void {
  const mine = rebase.saw.get(command.way) as Way
  const cuts = [command.at].flat()
  for (const node of cuts) if (successorsThrough(rebase, mine, node).length === 0) throw wayGone(mine)
  const { newId, multipolygon, relationId } = command
  const asArea = multipolygon && relationId && isArea(mine)
  cutAt(rebase, mine, cuts, asArea ? { newId, multipolygon, relationId } : { newId })
  if (asArea && !rebase.draft.get(relationId)) gatherPieces(rebase, mine, relationId)
}

/** Makes the successors of a way end at these nodes of it. Tells whether any had to be split. `first` is for the first cut. */
export function cutAt(
  rebase: Rebase,
  mine: Way,
  cuts: readonly Id[],
  first: Pick<CommandOf<'splitWay'>, 'newId' | 'multipolygon' | 'relationId'> = {},
): boolean {
  let split = false
  for (const node of cuts) {
    for (const successor of livingSuccessors(rebase, mine)) {
      const { way } = successor
      const at = nodeFor(successor, node)
      if (!at || (!isClosed(way) && !way.nodes.slice(1, -1).includes(at))) continue
      // A ring takes two cuts. If it was closed unseen, the second is where it closed.
      const others = [...cuts, ...endsOf(mine)].map((other) => nodeFor(successor, other))
      const second = isClosed(way)
        ? [...others, ...way.nodes].find((other) => other && other !== at)
        : undefined
      rebase.run({
        op: 'splitWay',
        way: way.id,
        at: second ? [at, second] : at,
        ...(!split && first),
      })
      split = true
    }
  }
  return split
}

/** The successors of a way, cut loose from what they were combined with: for edits that are wrong for the rest. */
export function isolate(rebase: Rebase, mine: Way): Successor[] {
  const successors = keepSuccessors(rebase, mine)
  const wider = successors.find((successor) => successor.wider)
  if (!wider || !cutAt(rebase, mine, endsOf(mine))) return successors
  rebase.won(rebase.rival(wider.way.id), {
    code: 'combine-overridden',
    message: `Way ${mine.id} was changed on its own while it was being combined, so its stretch is apart again`,
    id: wider.way.id,
    value: wider.way,
  })
  return livingSuccessors(rebase, mine)
}

export function reverseWay(rebase: Rebase, command: CommandOf<'reverseWay'>): void {
  const mine = rebase.saw.get(command.way) as Way
  const successors = keepSuccessors(rebase, mine)
  if (successors.length === 0) throw wayGone(mine)
  // Traffic that someone else has turned already is not turned back.
  const traffic = command.turnTraffic ? trafficOf(mine.tags) : 0
  const turns = ({ way, reversed }: Successor): boolean =>
    traffic === 0
      ? !reversed && !!command.turnTraffic && trafficOf(way.tags) === 0
      : trafficOf(way.tags) === (reversed ? -traffic : traffic)
  if (successors.every((successor) => successor.reversed && !turns(successor))) return
  for (const successor of isolate(rebase, mine)) {
    const reverse = { op: 'reverseWay', way: successor.way.id } as const
    const turnTraffic = turns(successor)
    if (successor.reversed && turnTraffic) rebase.run(reverse)
    if (!successor.reversed || turnTraffic) rebase.run({ ...reverse, turnTraffic })
  }
}

interface Piece {
  readonly mine: Way
  readonly successor: Successor
}

/** Joins only at the junctions that the author did away with, so an unseen split elsewhere stays. */
export function combineWays(rebase: Rebase, command: CommandOf<'combineWays'>): void {
  const ways = [...new Set(command.ways)].map((id) => rebase.saw.get(id) as Way)
  const meant = rebase.meant.get(rebase.meant.links[0].to) as Way
  for (const way of ways) if (keepSuccessors(rebase, way).length === 0) throw wayGone(way)
  const pieces = ways.flatMap((mine) =>
    livingSuccessors(rebase, mine).map((successor) => ({ mine, successor })),
  )
  const groups = new Map(pieces.map(({ successor }) => [successor.way.id, new Set([successor.way.id])]))
  const cuts = unseenCuts(pieces)
  const meeting = new Map<Id, Piece[]>()
  for (const piece of pieces)
    for (const node of new Set(endsOf(piece.mine))) meeting.set(node, [...(meeting.get(node) ?? []), piece])
  const chains = new Map(ways.map(({ id }) => [id, new Set([id])]))
  for (const [node, all] of meeting) {
    const owners = new Set(all.map(({ mine }) => mine.id))
    if (owners.size < 2) continue
    join(chains, owners)
    // A junction merged into its neighbour on one of the ways is known there as that neighbour.
    const heir = successor(rebase, node)
    const junction = (successor: Successor): Id | undefined =>
      nodeFor(successor, node) ?? nodeFor(successor, heir)
    const here = all.filter(({ successor }) => junction(successor))
    const ids = new Set(here.map(({ successor }) => successor.way.id))
    if (ids.size === 1 && here.length > 1) continue
    // Two pieces of one loop can meet here without the way that they were to join.
    const met = new Set(here.map(({ mine }) => mine.id)).size === owners.size
    const joining = new Set([...ids].map((id) => groups.get(id)))
    // The last junction of a ring would join the pieces of an unseen split from behind.
    const cut = cuts.find(
      ([a, b]) => groups.get(a) !== groups.get(b) && joining.has(groups.get(a)) && joining.has(groups.get(b)),
    )
    if (!met || !here.every(({ successor }) => endsAt(successor.way, junction(successor))))
      apart(rebase, command, node, all)
    else if (cut)
      apart(
        rebase,
        command,
        node,
        all,
        `To join the ways at ${node} too would undo the split of ${cut.join(' from ')}`,
      )
    else join(groups, ids)
  }
  // A loop can be joined at any node that it shares with the rest, and not only at an end.
  if (new Set(chains.values()).size > 1) {
    const shared = sharedBy(pieces, chains, ({ mine }) => mine.nodes)
    const kept = sharedBy(pieces, chains, ({ successor }) => successor.known)
    if (kept.length > 0) join(groups, groups.keys())
    else apart(rebase, command, shared[0], pieces)
  }
  for (const [a, b] of cuts.filter(([a, b]) => groups.get(a) === groups.get(b))) {
    rebase.won(rebase.rival(b) ?? rebase.rival(a), {
      code: 'split-overridden',
      message: `Ways ${a} and ${b} were split while they were being combined with others, and are one way again`,
      id: a,
      value: [a, b],
    })
  }
  for (const group of new Set(groups.values())) {
    const members = pieces.filter(({ successor }) => group.has(successor.way.id))
    combineGroup(rebase, command, [...group], members, meant.tags)
  }
}

/** The pairs of ways that hold neighbouring stretches of what the author saw as one. */
function unseenCuts(pieces: readonly Piece[]): [Id, Id][] {
  return pieces.flatMap(({ mine, successor }, i): [Id, Id][] =>
    pieces[i - 1]?.mine === mine ? [[pieces[i - 1].successor.way.id, successor.way.id]] : [],
  )
}

/** The nodes that ways of different chains have in common. */
function sharedBy(
  pieces: readonly Piece[],
  chains: ReadonlyMap<Id, Set<Id>>,
  nodesOf: (piece: Piece) => readonly (Id | undefined)[],
): Id[] {
  const owners = new Map<Id, Set<Id> | undefined>()
  return pieces.flatMap((piece) =>
    nodesOf(piece).filter((node): node is Id => {
      if (node && !owners.has(node)) owners.set(node, chains.get(piece.mine.id))
      return node !== undefined && owners.get(node) !== chains.get(piece.mine.id)
    }),
  )
}

function join(groups: Map<Id, Set<Id>>, ids: Iterable<Id>): void {
  const [largest, ...rest] = [...ids].map((id) => groups.get(id) as Set<Id>).sort((a, b) => b.size - a.size)
  for (const id of rest.flatMap((group) => (group === largest ? [] : [...group])))
    groups.set(id, largest.add(id))
}

function apart(
  rebase: Rebase,
  command: CommandOf<'combineWays'>,
  node: Id,
  pieces: readonly Piece[],
  why = `The ways no longer end together at ${node}`,
): void {
  const rival = pieces.map(({ successor }) => rebase.rival(successor.way.id)).find(Boolean)
  rebase.lost(rival, {
    code: 'combine-overridden',
    message: `${why}, so they stay apart there`,
    id: pieces[0].successor.way.id,
    value: command,
  })
}

function combineGroup(
  rebase: Rebase,
  command: CommandOf<'combineWays'>,
  ways: readonly Id[],
  pieces: readonly Piece[],
  meant: Tags,
): void {
  const reverse = command.reverse || pieces.some(({ successor }) => successor.reversed || successor.wider)
  if (ways.length > 1) runSettled(rebase, { ...command, ways, reverse }, meant)
  else if (command.tags) rebase.run({ op: 'setTags', id: ways[0], tags: command.tags })
  const result = ways.map((id) => rebase.draft.get(id)).find(Boolean) as Way
  const segments = segmentsOf(result.nodes)
  const facing = ({ nodes }: Way, tags: Tags): Tags =>
    segments.has(segmentKey(nodes[0], nodes[1])) ? tags : reverseTags(tags)
  const told = new Set<string>()
  for (const { mine, successor } of pieces) {
    const { way } = successor
    const saw = facing(way, successor.reversed ? reverseTags(mine.tags) : mine.tags)
    for (const [key, value] of Object.entries(diffTags(saw, facing(way, way.tags)))) {
      if (told.has(`${key}=${value}`)) continue
      told.add(`${key}=${value}`)
      if (!Object.hasOwn(command.tags ?? {}, key) && isPartOf(result.tags, key, value)) continue
      const lacks = ({ successor: { way } }: Piece): boolean =>
        (tagOf(facing(way, way.tags), key) ?? null) !== value
      if ((tagOf(result.tags, key) ?? null) !== value) overrodeTag(rebase, way.id, result.id, key, value)
      else if (pieces.some(lacks)) {
        rebase.won(tagRival(rebase, way.id, key), {
          code: 'tag-spread',
          message: `${key} was changed on way ${way.id} while it was being combined, so all of way ${result.id} has it`,
          id: result.id,
          key,
          value: { [key]: value },
        })
      }
    }
  }
}

/** Whether a piece's value lives on in that of the combined way, which adds quantities up and lists sources. */
function isPartOf(combined: Tags, key: string, value: string | null): boolean {
  if (value === null) return false
  if (hasQuantity(combined, key)) return true
  return key.startsWith('source') && (tagOf(combined, key) ?? '').split(';').includes(value)
}
