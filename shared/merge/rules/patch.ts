import type { Steps } from '../../concurrency/steps.ts'
import {
  applyPatch,
  type CommandOf,
  endsClash,
  isWhole,
  patchClash,
  patchSteps,
  reverseTags,
  runsAgainst,
} from '../../edits/index.ts'
import type { Change } from '../../model/change.ts'
import {
  diffRefs,
  isClosed,
  isRelation,
  isWay,
  type Member,
  type Relation,
  refsOf,
  sameFeature,
  sameIds,
  sameShape,
  type Way,
} from '../../model/feature.ts'
import type { Id } from '../../model/id.ts'
import { diffTags, hasTags, sameTags, type TagChanges, withTags } from '../../model/tags.ts'
import { membersFor } from '../memberships.ts'
import { restorePlace } from '../place-node.ts'
import { type Rebase, refusalOf } from '../rebase.ts'
import { livingSuccessors, nodeFor, type Successor } from '../successor-ways.ts'
import { spreadTags } from './tags.ts'

/** A part of the patch that was not applied. */
interface LeftOut {
  readonly id: Id
  readonly key?: string
  readonly wanted: unknown
  readonly reason: string
}

/**
 * A patch merges by itself, object by object. What it cannot know is that a way has been split or combined
 * since: its changes to such a way, and to the way's memberships, are taken to the successors here.
 */
export function patch(rebase: Rebase, command: CommandOf<'patch'>): Steps {
  return new PatchRule(rebase, command).run()
}

class PatchRule {
  readonly #rebase: Rebase
  readonly #command: CommandOf<'patch'>
  readonly #all: ReadonlyMap<Id, Change>
  readonly #leftOut: LeftOut[] = []
  /** For each successor that the patch does not name, the way that it does name. */
  readonly #origins = new Map<Id, Id>()
  /** What has to wait until the patch's new objects are there. */
  readonly #afterwards: (() => void)[] = []
  #tradedNodes: Set<Id> | undefined

  constructor(rebase: Rebase, command: CommandOf<'patch'>) {
    this.#rebase = rebase
    this.#command = command
    this.#all = new Map(command.changes.map((change) => [change.id, change]))
  }

  *run(): Steps {
    const rebase = this.#rebase
    const changes: Change[] = []
    for (const change of this.#command.changes) {
      changes.push(...this.#follow(change))
      yield
    }
    for (const part of yield* patchSteps(rebase.draft, changes)) this.#leftOut.push(part)
    for (const step of this.#afterwards) {
      step()
      yield
    }
    if (isWhole(this.#command) && this.#leftOut.length > 0)
      throw patchClash(this.#leftOut.map((part) => ({ ...part, id: this.#origins.get(part.id) ?? part.id })))
    for (const { id, key, wanted, reason } of this.#leftOut) {
      const message = `The change to ${key === undefined ? id : `${key} on ${id}`} was left out to spare later work (${reason})`
      const value = wanted as object
      rebase.lost(rebase.rival(id), { code: 'later-work-spared', message, id, key, reason, value })
    }
  }

  #spare(id: Id, wanted: unknown, reason: string): void {
    this.#leftOut.push({ id, wanted, reason })
  }

  /** Says one change in terms of the objects as they are now. */
  #follow(change: Change): Change[] {
    const { before, after } = change
    const inPlace = this.#command.mode === 'in-place'
    if (isRelation(before) && isRelation(after) && !inPlace) return [this.#followMembers(before, after)]
    if (!isWay(before) || !isWay(after)) return [change]
    const successors = this.#successorsElsewhere(before)
    for (const { way } of successors) if (!this.#all.has(way.id)) this.#origins.set(way.id, before.id)
    const moved = !inPlace && this.#hasMoved(before, successors)
    const now = moved ? joined(before, successors) : this.#rebase.draft.get(before.id)
    if (isWhole(this.#command) && isWay(now) && endsClash(before, after, now))
      this.#spare(before.id, { nodes: after.nodes }, 'changed')
    if (moved) return this.#followWay(before, after)
    if (successors.length > 0) this.#afterwards.push(() => this.#followTags(before, after, successors))
    return [change]
  }

  /** A way's successors, or none if it holds its own stretch and no other. */
  #successorsElsewhere(way: Way): Successor[] {
    const rebase = this.#rebase
    if (rebase.links(way.id).length === 0) return []
    const now = rebase.draft.get(way.id)
    if (now && sameShape(now, way)) return []
    // A way that was drawn since and then combined with this one passes for an extension, except in a whole patch.
    const absorbs = (id: Id): boolean =>
      isWhole(this.#command) && rebase.links(id).some(({ kind, to }) => kind === 'combine' && to === id)
    const successors = livingSuccessors(rebase, way).map((one) =>
      absorbs(one.way.id) ? { ...one, wider: true } : one,
    )
    return successors.some((successor) => successor.way.id !== way.id || successor.wider) ? successors : []
  }

  /** Whether a way's stretch is now held otherwise, and not by ways that the patch itself deals with. */
  #hasMoved(way: Way, successors = this.#successorsElsewhere(way)): boolean {
    if (successors.length === 0) return false
    if (successors.some((successor) => successor.way.id !== way.id && this.#all.has(successor.way.id)))
      return false
    // Making or taking back a split or a combine hands a stretch from way to way, which is all or nothing.
    this.#tradedNodes ??= new Set(
      [...this.#all.values()].flatMap(({ id, before, after }) =>
        id[0] === 'w' && !(before && after) ? refsOf(before ?? after) : [],
      ),
    )
    const { added, removed } = diffRefs(way.nodes, refsOf(this.#all.get(way.id)?.after))
    return ![...added, ...removed].some((node) => this.#tradedNodes?.has(node))
  }

  #followWay(before: Way, after: Way): Change[] {
    const rebase = this.#rebase
    const turned = this.#turn(before, after)
    if (isReordered(turned, after)) this.#spare(before.id, { nodes: after.nodes }, 'changed')
    const { added, removed } = diffRefs(turned.nodes, after.nodes)
    for (const node of removed) this.#takeOut(turned, node)
    for (const node of added) {
      this.#afterwards.push(() => {
        const refusal = refusalOf(() => restorePlace(rebase, after, node))
        if (refusal) this.#spare(after.id, after, refusal.code)
      })
    }
    return livingSuccessors(rebase, turned).flatMap((successor) => this.#retag(turned, after, successor))
  }

  /** For a way that was patched where it is: its other pieces get its tags, and no change of shape. */
  #followTags(before: Way, after: Way, successors: readonly Successor[]): void {
    if (this.#leftOut.some(({ id, key }) => id === before.id && key === undefined)) return
    const reversed = runsAgainst(before.nodes, after.nodes)
    const removed = new Set(diffRefs(before.nodes, after.nodes).removed)
    for (const successor of successors) {
      const { way, wider } = successor
      if (way.id === before.id) {
        const spreads = wider && (reversed || !sameTags(before.tags, after.tags))
        if (spreads && isWhole(this.#command)) this.#spare(way.id, after, 'combined')
      } else if (this.#all.has(way.id)) continue
      else if (reversed || way.nodes.some((node) => removed.has(node))) this.#spare(way.id, after, 'split')
      else this.#leftOut.push(...applyPatch(this.#rebase.draft, this.#retag(before, after, successor)))
    }
  }

  /** Does a reversal, if the change has one, and gives the way as the rest of the change finds it. */
  #turn(before: Way, after: Way): Way {
    const rebase = this.#rebase
    if (!runsAgainst(before.nodes, after.nodes)) return before
    for (const { way, reversed, wider } of livingSuccessors(rebase, before)) {
      const refusal = reversed || wider ? undefined : rebase.attempt({ op: 'reverseWay', way: way.id })
      if (refusal || (wider && !reversed)) this.#spare(way.id, after, refusal?.code ?? 'combined')
    }
    return { ...before, nodes: before.nodes.toReversed(), tags: reverseTags(before.tags) }
  }

  #takeOut(mine: Way, node: Id): void {
    const rebase = this.#rebase
    const holders = livingSuccessors(rebase, mine).filter((successor) => nodeFor(successor, node))
    if (holders.length === 0) return
    const [{ way }] = holders
    const expected = this.#all.get(node)?.before
    const inUse = holders.length > 1 || (expected && !sameFeature(expected, rebase.draft.get(node)))
    const reason = inUse ? 'in-use' : rebase.attempt({ op: 'removeNode', way: way.id, node })?.code
    if (reason) this.#spare(way.id, { op: 'removeNode', way: way.id, node }, reason)
  }

  #retag(before: Way, after: Way, { way, reversed, wider }: Successor): Change[] {
    const facing = (tags: TagChanges): TagChanges => (reversed ? reverseTags(tags) : tags)
    const wanted = facing(diffTags(before.tags, after.tags))
    if (!hasTags(wanted)) return []
    if (wider && isWhole(this.#command)) this.#spare(way.id, wanted, 'combined')
    else if (wider) spreadTags(this.#rebase, before.id, way.id, wanted)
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
  #followMembers(before: Relation, after: Relation): Change {
    const rebase = this.#rebase
    const moved = new Map<Id, boolean>()
    const { added, removed } = diffRefs(refsOf(before), refsOf(after))
    for (const ref of new Set([...refsOf(before), ...added])) {
      const way = ref[0] === 'w' && rebase.links(ref).length > 0 ? rebase.saw.get(ref) : undefined
      const own = this.#all.get(ref)
      if (!isWay(way) || (own && !(own.before && own.after && this.#hasMoved(way)))) continue
      moved.set(
        ref,
        livingSuccessors(rebase, way).some(({ wider }) => wider),
      )
    }
    const combined = [...added, ...removed].find((ref) => moved.get(ref))
    if (combined) this.#spare(before.id, after.members, 'combined')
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
}

/** A way's successors end to end, in its direction. */
function joined(way: Way, successors: readonly Successor[]): Way {
  const nodes = successors.flatMap(({ way, reversed }) => (reversed ? way.nodes.toReversed() : way.nodes))
  return { ...way, nodes }
}

/** Whether the nodes that two versions share come in another order, as when a way is closed. */
function isReordered(before: Way, after: Way): boolean {
  const rings = isClosed(before) && isClosed(after)
  const shared = (way: Way, other: Way): Id[] => {
    const others = new Set(other.nodes)
    return way.nodes.slice(rings ? 1 : 0).filter((node) => others.has(node))
  }
  const [had, has] = [shared(before, after), shared(after, before)]
  // A ring may start anywhere.
  const start = rings ? had.indexOf(has[0]) : 0
  return !sameIds([...had.slice(start), ...had.slice(0, start)], has)
}
