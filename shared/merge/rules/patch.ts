import { applyPatch, type CommandOf, reverseTags } from '../../edits/index.ts'
import type { Change } from '../../model/change.ts'
import {
  diffRefs,
  isRelation,
  isWay,
  type Member,
  type Relation,
  refsOf,
  sameFeature,
  sameIds,
  type Way,
} from '../../model/feature.ts'
import type { Id } from '../../model/id.ts'
import { diffTags, hasTags, type TagChanges, withTags } from '../../model/tags.ts'
import { membersFor } from '../memberships.ts'
import { restorePlace } from '../place-node.ts'
import { type Rebase, refusalOf } from '../rebase.ts'
import { livingSuccessors, nodeFor, type Successor } from '../successor-ways.ts'
import { spreadTags } from './tags.ts'

type Patch = ReadonlyMap<Id, Change>

/**
 * A patch merges by itself, object by object. What it cannot know is that a way has been split or combined
 * since: its changes to such a way, and to the way's memberships, are taken to the successors here.
 */
export function patch(rebase: Rebase, command: CommandOf<'patch'>): void {
  const all: Patch = new Map(command.changes.map((change) => [change.id, change]))
  const afterwards: (() => void)[] = []
  const changes = command.changes.flatMap((change): Change[] => {
    const { before, after } = change
    if (isRelation(before) && isRelation(after)) return [followMembers(rebase, all, before, after)]
    if (!isWay(before) || !isWay(after) || !hasMoved(rebase, all, before)) return [change]
    const turned = turn(rebase, before, after)
    const { added, removed } = diffRefs(turned.nodes, after.nodes)
    for (const node of removed) takeOut(rebase, all, turned, node)
    for (const node of added) afterwards.push(() => putBack(rebase, after, node))
    return livingSuccessors(rebase, turned).flatMap((successor) => retag(rebase, turned, after, successor))
  })
  for (const { id, key, wanted, reason } of applyPatch(rebase.draft, changes))
    spare(rebase, id, wanted, reason, key)
  for (const step of afterwards) step()
}

function spare(rebase: Rebase, id: Id, value: unknown, reason: string, key?: string): void {
  const message = `The change to ${key === undefined ? id : `${key} on ${id}`} was left out to spare later work (${reason})`
  rebase.lost(rebase.rival(id), { code: 'later-work-spared', message, id, key, value: value as object })
}

/** Whether a way's stretch is now held otherwise, and not by ways that the patch itself deals with. */
function hasMoved(rebase: Rebase, all: Patch, way: Way): boolean {
  if (rebase.links(way.id).length === 0) return false
  const successors = livingSuccessors(rebase, way)
  if (successors.some((successor) => successor.way.id !== way.id && all.has(successor.way.id))) return false
  if (!successors.some((successor) => successor.way.id !== way.id || successor.wider)) return false
  // Taking back a split or a combine hands a stretch from way to way, which is all or nothing.
  const { added, removed } = diffRefs(way.nodes, refsOf(all.get(way.id)?.after))
  const moving = new Set([...added, ...removed])
  const trades = ({ id, before, after }: Change): boolean =>
    id[0] === 'w' && !(before && after) && refsOf(before ?? after).some((node) => moving.has(node))
  return moving.size === 0 || ![...all.values()].some(trades)
}

/** Does a reversal, if that is what the change is, and gives the way as the rest of the change finds it. */
function turn(rebase: Rebase, before: Way, after: Way): Way {
  if (sameIds(before.nodes, after.nodes) || !sameIds(before.nodes.toReversed(), after.nodes)) return before
  for (const { way, reversed, wider } of livingSuccessors(rebase, before)) {
    const refusal = reversed || wider ? undefined : rebase.attempt({ op: 'reverseWay', way: way.id })
    if (refusal || (wider && !reversed)) spare(rebase, way.id, after, refusal?.code ?? 'combined')
  }
  return { ...after, tags: reverseTags(before.tags) }
}

function takeOut(rebase: Rebase, all: Patch, mine: Way, node: Id): void {
  const holders = livingSuccessors(rebase, mine).filter((successor) => nodeFor(successor, node))
  if (holders.length === 0) return
  const [{ way }] = holders
  const expected = all.get(node)?.before
  const inUse = holders.length > 1 || (expected && !sameFeature(expected, rebase.draft.get(node)))
  const reason = inUse ? 'in-use' : rebase.attempt({ op: 'removeNode', way: way.id, node })?.code
  if (reason) spare(rebase, way.id, { op: 'removeNode', way: way.id, node }, reason)
}

function putBack(rebase: Rebase, mine: Way, node: Id): void {
  const refusal = refusalOf(() => restorePlace(rebase, mine, node))
  if (refusal) spare(rebase, mine.id, mine, refusal.code)
}

function retag(rebase: Rebase, before: Way, after: Way, { way, reversed, wider }: Successor): Change[] {
  const facing = (tags: TagChanges): TagChanges => (reversed ? reverseTags(tags) : tags)
  const wanted = facing(diffTags(before.tags, after.tags))
  if (!hasTags(wanted)) return []
  if (wider) spreadTags(rebase, before.id, way.id, wanted)
  const had = facing(diffTags(after.tags, before.tags))
  return [
    {
      id: way.id,
      before: { ...way, tags: withTags(way.tags, had) },
      after: { ...way, tags: withTags(way.tags, wanted) },
    },
  ]
}

/** Says a change of members in terms of the ways as they are now. */
function followMembers(rebase: Rebase, all: Patch, before: Relation, after: Relation): Change {
  const moved = new Map<Id, boolean>()
  const { added, removed } = diffRefs(refsOf(before), refsOf(after))
  for (const ref of new Set([...refsOf(before), ...added])) {
    const way = ref[0] === 'w' && rebase.links(ref).length > 0 ? rebase.saw.get(ref) : undefined
    const own = all.get(ref)
    if (!isWay(way) || (own && !(own.before && own.after && hasMoved(rebase, all, way)))) continue
    moved.set(
      ref,
      livingSuccessors(rebase, way).some(({ wider }) => wider),
    )
  }
  const combined = [...added, ...removed].find((ref) => moved.get(ref))
  if (combined) spare(rebase, before.id, after.members, 'combined')
  const now = (relation: Relation): Member[] =>
    relation.members.flatMap((member, i) =>
      moved.get(member.ref) === false ? membersFor(rebase, relation, i) : [member],
    )
  const members = now(before)
  return {
    id: before.id,
    before: { ...before, members },
    after: { ...after, members: combined ? members : now(after) },
  }
}
