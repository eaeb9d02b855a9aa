import type { Change } from '../../model/change.ts'
import {
  type Feature,
  isNode,
  isRelation,
  isWay,
  type Member,
  type Node,
  type Relation,
  refsOf,
  sameFeature,
  sameIds,
  sameMembers,
  sameShape,
  type Way,
} from '../../model/feature.ts'
import { type Graph, importedIn, Layer } from '../../model/graph.ts'
import { type Id, isNewId } from '../../model/id.ts'
import type { Json } from '../../model/json.ts'
import { MAX_MEMBERS, MAX_WAY_NODES } from '../../model/limits.ts'
import { diffTags, putTag, type Tags, tagOf, withTags } from '../../model/tags.ts'
import { reverseTags } from '../direction.ts'
import { collapses, withoutNodes } from '../node-list.ts'
import { isHalved } from '../restriction.ts'
import { mergeMemberLists, mergeNodeLists, runsAgainst } from './lists.ts'

/** The part of a patch that was not applied. */
export interface Spared {
  readonly id: Id
  /** Set if it is one tag. */
  readonly key?: string
  /** The tag's value, `{lat, lon}`, `{nodes}`, `{members}` or a whole object; null for a removal. */
  readonly wanted: Json
  /**
   * - `changed`: somebody has changed it since.
   * - `deleted`: it is gone, or something that it needs is.
   * - `in-use`: a way or relation still needs it.
   * - `invalid`: the result would be too short, too long or half a restriction.
   * - `connected`: it only makes sense together with something else that was spared.
   */
  readonly reason: 'changed' | 'deleted' | 'in-use' | 'invalid' | 'connected'
}

export type Reason = Spared['reason']

/** What one object's merge needs to know of the rest. */
export interface Scene {
  /** The map before the patch. */
  readonly graph: Graph
  /** The map with the patch as it is planned so far. */
  readonly trial: Graph
  /** Objects whose memberships must stay as they are. */
  readonly frozen: ReadonlySet<Id>
}

export interface PatchOutcome {
  readonly feature: Feature | null
  readonly spared: Spared[]
  /** Set if the object's shape, creation or deletion cannot be had at all. */
  readonly failure?: Reason
}

interface Shaped<Type extends Feature> {
  readonly feature: Type
  /** Why some of the shape was left out. */
  readonly partial?: Reason
  readonly failure?: Reason
}

/** The versions of an object in the layers under this graph, down to the import. */
export function versionsOf(graph: Graph, id: Id): Feature[] {
  const versions = [graph.get(id), importedIn(graph, id)]
  for (let layer = graph; layer instanceof Layer; layer = layer.under) versions.push(layer.under.get(id))
  return versions.filter((version) => version !== undefined)
}

/** Merges one object's change. With `held`, it is not created, deleted or reshaped, and only its tags merge. */
export function patchFeature(scene: Scene, { id, before, after }: Change, held?: Reason): PatchOutcome {
  const current = scene.graph.get(id) ?? null
  if (sameFeature(current, after) || sameFeature(before, after)) return { feature: current, spared: [] }
  const spare = (reason: Reason): PatchOutcome => ({
    feature: current,
    spared: [{ id, wanted: after && { ...shapeOf(after), id, tags: after.tags }, reason }],
    failure: reason,
  })
  if (!after)
    return held || !sameFeature(current, before) ? spare(held ?? 'changed') : { feature: null, spared: [] }
  if (before && !current) return spare('deleted')
  if (!before && current) return spare('changed')
  if (!current && held) return spare(held)

  const shaped =
    current && held ? { feature: current, failure: held } : reshape(scene, before, after, current)
  const { failure, partial }: Partial<Shaped<Feature>> = shaped
  const reason = failure ?? partial
  const spared: Spared[] =
    reason && !(before && sameShape(before, after)) ? [{ id, wanted: shapeOf(after), reason }] : []
  if (!before || !current) return failure ? spare(failure) : { feature: shaped.feature, spared }
  const feature = failure ? current : shaped.feature
  // Left and right are compared as they read in the direction that the way ends up with.
  const [base, wanted, now] = [before, after, current].map((version) =>
    isWay(version) && isWay(feature) && runsAgainst(version.nodes, feature.nodes)
      ? reverseTags(version.tags)
      : version.tags,
  )
  const tags =
    sameFeature(before, current) && !failure ? after.tags : patchTags(id, base, wanted, now, spared)
  return { feature: { ...feature, tags }, spared, failure }
}

function shapeOf(feature: Feature): { readonly [key: string]: Json } {
  if (isNode(feature)) return { lat: feature.lat, lon: feature.lon }
  return isWay(feature)
    ? { nodes: feature.nodes }
    : { members: feature.members.map((member) => ({ ...member })) }
}

function patchTags(id: Id, base: Tags, wanted: Tags, current: Tags, spared: Spared[]): Tags {
  const changes: Record<string, string | null> = {}
  for (const [key, value] of Object.entries(diffTags(base, wanted))) {
    const now = tagOf(current, key)
    if (now === tagOf(base, key)) putTag(changes, key, value)
    else if ((now ?? null) !== value) spared.push({ id, key, wanted: value, reason: 'changed' })
  }
  return withTags(current, changes)
}

/** `before` and `current` are both null for a new object, and all three have one id and so one type. */
function reshape(
  scene: Scene,
  before: Feature | null,
  after: Feature,
  current: Feature | null,
): Shaped<Feature> {
  if (before && current && sameShape(before, after)) return { feature: current }
  if (isWay(after)) return reshapeWay(scene, before as Way | null, after, current as Way | null)
  if (isRelation(after))
    return reshapeRelation(scene, before as Relation | null, after, current as Relation | null)
  const moved = before && current && !sameShape(current, before) && !sameShape(current, after)
  return moved ? { feature: current as Node, failure: 'changed' } : { feature: after }
}

/** Whether an object may not refer to `ref`. An extract refers to objects of OpenStreetMap that it lacks. */
function danglingTest({ graph, trial }: Scene, id: Id): (ref: Id) => boolean {
  let known: Set<Id> | undefined
  return (ref) => {
    if (trial.get(ref)) return false
    // One that is still there and about to go is saved by this very reference.
    if (trial.isDeleted(ref)) return !graph.get(ref)
    known ??= new Set(versionsOf(graph, id).flatMap(refsOf))
    return isNewId(ref) && !known.has(ref)
  }
}

function reshapeWay(scene: Scene, before: Way | null, after: Way, current: Way | null): Shaped<Way> {
  const merged =
    before && current ? mergeWays(scene.trial, before, after, current) : { list: after.nodes, complete: true }
  const way = { ...after, nodes: merged.list }
  const dangles = danglingTest(scene, way.id)
  const lacking = way.nodes.some(dangles)
  // What the import had may come back, faults and all.
  const versions = versionsOf(scene.graph, way.id).filter(isWay)
  const known = versions.some(
    ({ nodes }) => sameIds(nodes, way.nodes) || sameIds(nodes.toReversed(), way.nodes),
  )
  if (known && !lacking) return { feature: way, partial: merged.complete ? undefined : 'changed' }
  const doubled = new Set(versions.flatMap(({ nodes }) => nodes.filter((node, i) => node === nodes[i - 1])))
  const nodes = lacking
    ? withoutNodes(way, dangles)
    : way.nodes.filter((node, i) => node !== way.nodes[i - 1] || doubled.has(node))
  const longest = Math.max(MAX_WAY_NODES, ...versions.map((version) => version.nodes.length))
  const flattened = collapses(after, nodes) && nodes[0] === nodes.at(-1)
  if (new Set(nodes).size < 2 || flattened || nodes.length > longest)
    return { feature: way, failure: lacking ? 'deleted' : 'invalid' }
  return {
    feature: { ...way, nodes },
    partial: lacking ? 'deleted' : merged.complete ? undefined : 'changed',
  }
}

/** If either side has reversed the way, the result is reversed, once. */
function mergeWays(graph: Graph, before: Way, after: Way, current: Way): ReturnType<typeof mergeNodeLists> {
  const versions = [before, after, current]
  const reversed = versions.map((way) => runsAgainst(before.nodes, way.nodes))
  const [base, wanted, now] = versions.map((way, i) =>
    reversed[i] === reversed.includes(true) ? way : { ...way, nodes: way.nodes.toReversed() },
  )
  return mergeNodeLists(graph, base, wanted, now)
}

function reshapeRelation(
  scene: Scene,
  before: Relation | null,
  after: Relation,
  current: Relation | null,
): Shaped<Relation> {
  let members = after.members
  let partial: Reason | undefined
  if (before && current) {
    const isFrozen = (member: Member): boolean => scene.frozen.has(member.ref)
    const [base, wanted] = [before, after].map((side) => side.members.filter((member) => !isFrozen(member)))
    const merged = mergeMemberLists(scene.trial, base, wanted, current.members)
    members = merged.list
    if (!merged.complete) partial = 'changed'
    else if (!sameMembers(before.members.filter(isFrozen), after.members.filter(isFrozen)))
      partial = 'connected'
  }
  const dangles = danglingTest(scene, after.id)
  const present = members.filter((member) => !dangles(member.ref))
  if (present.length < members.length) partial = 'deleted'
  const feature = { ...after, members: present }
  const halved =
    isHalved({ ...after, members }, present) ||
    (isHalved(after, present) && isHalved(current ?? after, present))
  const most = Math.max(
    MAX_MEMBERS,
    ...versionsOf(scene.graph, after.id).map((version) => refsOf(version).length),
  )
  return halved || present.length > most ? { feature, failure: partial ?? 'invalid' } : { feature, partial }
}
