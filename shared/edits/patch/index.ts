import { atOnce, type Steps } from '../../concurrency/steps.ts'
import type { Change } from '../../model/change.ts'
import { isRelation, refsOf, sameFeature } from '../../model/feature.ts'
import { type Draft, type Graph, Layer } from '../../model/graph.ts'
import { compareIds, type Id } from '../../model/id.ts'
import { MAX_COMMANDS } from '../../model/limits.ts'
import { Refusal } from '../../model/refusal.ts'
import { hasTags, tagOf, withTags } from '../../model/tags.ts'
import { checkMemberCount, checkNodeCount } from '../checks.ts'
import type { Command, CommandOf } from '../schema.ts'
import { checkTag, textFault } from '../text.ts'
import { type PatchOutcome, patchFeature, type Reason, type Spared, versionsOf } from './feature.ts'
import { findGroups, type Group, isSeamless, laterTags } from './handovers.ts'
import { keepSums } from './quantities.ts'

export function* patch(draft: Draft, command: CommandOf<'patch'>): Steps {
  const spared = yield* patchSteps(draft, command.changes)
  if (isWhole(command) && spared.length > 0) throw patchClash(spared)
}

/** Whether a command is a patch that is to be applied in full or not at all. */
export function isWhole(command: Command): boolean {
  return command.op === 'patch' && (command.mode ?? 'partial') !== 'partial'
}

/** The refusal of such a patch. It names first a part that clashed by itself, and not for another's sake. */
export function patchClash(parts: readonly { id: Id; key?: string; reason: string }[]): Refusal {
  const { id, key, reason } = parts.find((part) => part.reason !== 'connected') ?? parts[0]
  const clashes = parts.slice(0, MAX_COMMANDS).map(({ id, key, reason }) => ({ id, key, reason }))
  const message = `The change to ${key === undefined ? id : `${key} on ${id}`} cannot be applied (${reason})`
  return new Refusal('patch-clash', message, { status: 409, details: { id, reason, clashes } })
}

/**
 * Merges a difference into the map as it is now, and returns the parts that gave way to later work or
 * to the map's invariants. Several changes of one object count as one, from the first to the last.
 * The splits and combines of the ways in `apart` are held back in any case.
 */
export function applyPatch(draft: Draft, changes: readonly Change[], apart?: Iterable<Id>): Spared[] {
  return atOnce(patchSteps(draft, changes, apart))
}

export function* patchSteps(
  draft: Draft,
  changes: readonly Change[],
  apart: Iterable<Id> = [],
): Steps<Spared[]> {
  const net = new Map<Id, Change>()
  for (const change of changes) net.set(change.id, { ...(net.get(change.id) ?? change), after: change.after })
  const named = new Map(net)
  for (const change of net.values()) {
    if (sameFeature(change.before, change.after)) net.delete(change.id)
    else checkLimits(draft, change)
    yield
  }
  const plan = new PatchPlan(draft, net, yield* findGroups(net), named)
  yield* plan.settle(apart)
  return plan.commit(draft)
}

/** What a patch brings in must be within OSM's limits, unless the import had it so. */
function checkLimits(graph: Graph, { id, after }: Change): void {
  if (!after) return
  const versions = versionsOf(graph, id)
  const checkCount = isRelation(after) ? checkMemberCount : checkNodeCount
  checkCount(id, refsOf(after).length, Math.max(0, ...versions.map((version) => refsOf(version).length)))
  for (const [key, value] of Object.entries(after.tags))
    if (!versions.some((version) => tagOf(version.tags, key) === value)) checkTag(id, key, value)
  if (!isRelation(after)) return
  const known = new Set(versions.filter(isRelation).flatMap(({ members }) => members.map(({ role }) => role)))
  for (const { role } of after.members) {
    const fault = known.has(role) ? undefined : textFault(role)
    if (fault) throw new Refusal('invalid-text', `A role in ${id} ${fault}`, { details: { id } })
  }
}

/** Tries the whole patch, then holds back what cannot be had, and what depends on that, until the rest stands. */
class PatchPlan {
  readonly graph: Graph
  readonly trial: Layer
  readonly frozen = new Set<Id>()
  readonly #changes: ReadonlyMap<Id, Change>
  /** With the objects that the patch leaves as they are. Its author knew of them. */
  readonly #named: ReadonlyMap<Id, Change>
  readonly #groups: ReadonlyMap<Id, Group>
  /** For each object, the changes that refer to it on either side. */
  readonly #users = new Map<Id, Change[]>()
  readonly #held = new Map<Id, Reason>()
  readonly #heldGroups = new Set<Group>()
  readonly #outcomes = new Map<Id, PatchOutcome>()
  #unsettled: Set<Change>

  constructor(
    graph: Graph,
    changes: ReadonlyMap<Id, Change>,
    groups: ReadonlyMap<Id, Group>,
    named: ReadonlyMap<Id, Change>,
  ) {
    this.graph = graph
    this.trial = new Layer(graph)
    this.#changes = changes
    this.#named = named
    this.#groups = groups
    this.#unsettled = new Set(changes.values())
  }

  *settle(apart: Iterable<Id>): Steps {
    const changes = this.#changes
    for (const change of changes.values()) {
      yield
      if (change.after && !change.before && !this.graph.get(change.id)) this.trial.put(change.after)
      for (const ref of new Set([...refsOf(change.before), ...refsOf(change.after)]))
        if (changes.has(ref)) this.#users.get(ref)?.push(change) ?? this.#users.set(ref, [change])
    }
    for (const id of apart) {
      const group = this.#groups.get(id)
      if (group) this.#holdGroup(group)
    }
    while (this.#unsettled.size > 0) yield* this.#round()
  }

  commit(draft: Draft): Spared[] {
    const groups = [...new Set(this.#groups.values())].filter((group) => !this.#heldGroups.has(group))
    const absorbed = new Set<Id>()
    for (const handover of groups.flatMap((group) => group.handovers)) {
      const [from, to] = [handover.from.id, handover.to.id]
      const taker = this.trial.get(to)
      if (!taker || !this.graph.get(from)) continue
      const isNew = !this.graph.get(to)
      if (isNew) this.trial.put({ ...taker, tags: withTags(taker.tags, laterTags(handover, this.graph)) })
      const isAbsorbed = !this.trial.get(from) && absorbed.size < absorbed.add(from).size
      if (isAbsorbed || isNew) draft.links.push({ kind: isAbsorbed ? 'combine' : 'split', from, to })
    }
    for (const group of groups) keepSums(group, this.graph, this.trial)
    const result = this.trial.changes().filter((change) => !this.#isStray(change))
    draft.apply(result)
    return [...this.#outcomes.values()].flatMap((outcome) => outcome.spared)
  }

  *#round(): Steps {
    const changes = [...this.#unsettled].sort((a, b) => compareIds(a.id, b.id))
    this.#unsettled = new Set()
    for (const change of changes) {
      this.#try(change)
      yield
    }
    const groups = new Set<Group | undefined>()
    for (const { id } of changes) {
      yield
      const { failure } = this.#outcomes.get(id) ?? {}
      if (failure) this.#hold(id, failure)
      for (const used of [id, ...refsOf(this.trial.get(id))])
        if (this.#isGoing(used) && this.trial.parents(used).length > 0) this.#hold(used, 'in-use')
      groups.add(this.#groups.get(id))
    }
    for (const group of groups)
      if (group && !this.#heldGroups.has(group) && !isSeamless(group, this.graph, this.trial, this.#named))
        this.#holdGroup(group)
  }

  #try(change: Change): void {
    const { id } = change
    const group = this.#groups.get(id)
    let outcome = patchFeature(this, change, this.#held.get(id))
    // The tags of a way that stays combined must stay too: some came from the ways that it absorbed.
    if (group && this.#heldGroups.has(group)) {
      const spared = outcome.spared.length > 0 ? outcome.spared : this.#tagsOf(change, outcome)
      outcome = { feature: this.graph.get(id) ?? null, spared }
    }
    this.#outcomes.set(id, outcome)
    if (outcome.feature || this.trial.get(id)) this.trial.set(id, outcome.feature)
  }

  #tagsOf({ id }: Change, { feature }: PatchOutcome): Spared[] {
    if (sameFeature(feature, this.graph.get(id))) return []
    return [{ id, wanted: feature && { tags: feature.tags }, reason: 'connected' }]
  }

  #isGoing(id: Id): boolean {
    return this.trial.edited.get(id) === null && this.graph.get(id) !== undefined
  }

  #hold(id: Id, reason: Reason): void {
    const change = this.#changes.get(id)
    if (!change || this.#held.has(id)) return
    this.#held.set(id, reason)
    this.#unsettled.add(change)
    const group = this.#groups.get(id)
    if (group) this.#holdGroup(group)
    if (group || !change.after) this.frozen.add(id)
    if (change.before && change.after && !group) return
    for (const user of this.#users.get(id) ?? []) {
      this.#unsettled.add(user)
      // A node that stays is left in its ways, or a junction that was made on it would come apart.
      if (!change.after && user.id[0] === 'w' && user.after && refsOf(this.graph.get(user.id)).includes(id))
        this.#hold(user.id, 'connected')
    }
  }

  #holdGroup(group: Group): void {
    if (this.#heldGroups.has(group)) return
    this.#heldGroups.add(group)
    for (const { id } of group.changes) this.#hold(id, 'connected')
  }

  /** A bare node that was to come back only for the sake of a way which does not. */
  #isStray({ id, before, after }: Change): boolean {
    if (before || !after || id[0] !== 'n' || hasTags(after.tags)) return false
    return (
      this.trial.parents(id).length === 0 &&
      (this.#users.get(id) ?? []).some((user) => refsOf(user.after).includes(id))
    )
  }
}
