import { BBox } from '../../../shared/geometry/bbox.ts'
import { distance, type Position } from '../../../shared/geometry/distance.ts'
import { diffRefs, isNode, isWay, refsOf, sameShape } from '../../../shared/model/feature.ts'
import type { Graph } from '../../../shared/model/graph.ts'
import { tagOf } from '../../../shared/model/tags.ts'
import type { Event } from '../../../shared/protocol/event.ts'
import type { Change, Feature, Id } from '../../sdk/index.ts'
import type { Sketch } from '../map/pen.ts'
import { counted } from './wording.ts'

/** A person's edits belong to one run while they pause for less than this. */
const RUN_PAUSE_MS = 15 * 60_000
/** Of an import, or of a large relation's members, only so many are drawn. */
const MOST_DRAWN = 500

export function tagChanges({ before, after }: Change): { key: string; before?: string; after?: string }[] {
  const [was, is] = [before?.tags ?? {}, after?.tags ?? {}]
  return [...new Set([...Object.keys(was), ...Object.keys(is)])]
    .sort()
    .map((key) => ({ key, before: tagOf(was, key), after: tagOf(is, key) }))
    .filter((tag) => tag.before !== tag.after)
}

/** Undefined if the object's position, nodes or members are as they were. */
export function shapeWords({ before, after }: Change): string | undefined {
  if (!before || !after) return before ? 'deleted' : after ? 'new' : undefined
  if (sameShape(before, after)) return undefined
  if (isNode(before) && isNode(after)) {
    const metres = distance(before, after)
    return `moved ${metres.toLocaleString('en', { maximumFractionDigits: metres < 10 ? 1 : 0 })} m`
  }
  const noun = isWay(after) ? 'node' : 'member'
  const { added, removed } = diffRefs(refsOf(before), refsOf(after))
  const parts = [
    added.length && `${counted(added.length, noun)} added`,
    removed.length && `${counted(removed.length, noun)} removed`,
  ]
  return (
    parts.filter(Boolean).join(', ') ||
    (isWay(after) ? 'nodes reordered' : 'members reordered, or roles changed')
  )
}

/** Groups events, newest first, into each person's runs, however those of several people interleave. */
export function runsOf(events: readonly Event[]): Event[][] {
  const runs: Event[][] = []
  const open = new Map<string, Event[]>()
  for (const event of events) {
    const run = open.get(event.actor)
    if (run && Date.parse(run[run.length - 1].time) - Date.parse(event.time) < RUN_PAUSE_MS) run.push(event)
    else open.set(event.actor, runs[runs.push([event]) - 1])
  }
  return runs
}

export interface Comparison {
  readonly before: Sketch
  readonly after: Sketch
  readonly box: BBox
}

/** Objects as they were at some moment, where that differs from the loaded map. */
export type Versions = ReadonlyMap<Id, Feature | null>

/** The objects before these changes, which are oldest first. */
export const versionsBefore = (changes: readonly Change[]): Versions =>
  new Map(changes.toReversed().map(({ id, before }) => [id, before]))

/** The old and new shapes of some changes. A moved node takes its ways along. */
export function compare(
  map: Pick<Graph, 'get' | 'parents'>,
  changes: readonly Change[],
  others: { readonly before: Versions; readonly after: Versions },
): Comparison {
  const drawn = changes.slice(-MOST_DRAWN)
  const moved = drawn.filter(({ before, after }) => isNode(before) && after && !sameShape(before, after))
  const ways = moved.flatMap(({ id }) => map.parents(id)).filter((id) => id[0] === 'w')
  const sketchOf = (side: 'before' | 'after', ids: readonly Id[]): Sketch => {
    const versions = new Map([
      ...others[side],
      ...changes.map((change) => [change.id, change[side]] as const),
    ])
    const get = (id: Id): Feature | null | undefined => (versions.has(id) ? versions.get(id) : map.get(id))
    const placed = (some: readonly Id[]): Position[] =>
      some
        .map(get)
        .filter(isNode)
        .filter(({ lat }) => Number.isFinite(lat))
    const parts = [...new Set(ids)].flatMap((id) =>
      id[0] === 'r' ? refsOf(get(id)).slice(0, MOST_DRAWN) : id,
    )
    return {
      points: placed(parts),
      lines: parts
        .map(get)
        .filter(isWay)
        .map(({ nodes }) => placed(nodes)),
    }
  }
  const own = drawn.map(({ id }) => id)
  // The ways that only come along may be long, and are no reason to zoom out.
  const box = BBox.ofPoints(
    [sketchOf('before', own), sketchOf('after', own)].flatMap(({ points, lines }) => [
      ...points,
      ...lines.flat(),
    ]),
  )
  return { before: sketchOf('before', [...own, ...ways]), after: sketchOf('after', [...own, ...ways]), box }
}

/** What must be loaded to draw these changes. */
export function neededFor(changes: readonly Change[]): Id[] {
  const ids = changes.slice(-MOST_DRAWN).flatMap(({ id, before, after }) => {
    const refs = [...new Set([...refsOf(before), ...refsOf(after)])]
    return [id, ...(id[0] === 'r' ? refs.slice(0, MOST_DRAWN) : refs)]
  })
  return [...new Set(ids)]
}
