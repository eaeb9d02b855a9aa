import { type Feature, isNode, isWay, type Node } from '../model/feature.ts'
import { compareIds, type Id } from '../model/id.ts'

/** OpenStreetMap stores degrees to seven places. */
const rounded = (degrees: number): number => Math.sign(degrees) * Math.round(Math.abs(degrees) * 1e7)

/** Whether `theirs` is where upstream would have stored `ours`, whichever way it rounds. */
export function isStoredAt(ours: Node, theirs: Node): boolean {
  return Math.abs(ours.lat - theirs.lat) < 0.51e-7 && Math.abs(ours.lon - theirs.lon) < 0.51e-7
}

/**
 * Finds upstream's copies of new objects by their content, for an upload whose answer is not at hand. Gives
 * upstream's id for each that has one. Of identical objects, the first of `ours` gets the lowest id.
 */
export function findTwins(
  ours: readonly Feature[],
  theirs: readonly Feature[],
  upstreamId: (id: Id) => Id,
): Map<Id, Id> {
  if (ours.length === 0) return new Map()
  const candidates = new Map<string, Id[]>()
  for (const feature of theirs.toSorted((a, b) => compareIds(b.id, a.id))) {
    const key = contentOf(feature, (id) => id)
    candidates.get(key)?.push(feature.id) ?? candidates.set(key, [feature.id])
  }
  const twins = new Map<Id, Id>()
  // An object is found once its parts are, so each round goes one level up.
  for (let rest = ours, count = -1; count < twins.size; ) {
    count = twins.size
    rest = rest.filter((feature) => {
      const twin = candidates.get(contentOf(feature, (id) => twins.get(id) ?? upstreamId(id)))?.pop()
      if (twin) twins.set(feature.id, twin)
      return !twin
    })
  }
  return twins
}

function contentOf(feature: Feature, idFor: (id: Id) => Id): string {
  const shape = isNode(feature)
    ? [rounded(feature.lat), rounded(feature.lon)]
    : isWay(feature)
      ? feature.nodes.map((node) => idFor(node))
      : feature.members.map(({ ref, role }) => [idFor(ref), role])
  return JSON.stringify([feature.id[0], shape, Object.entries(feature.tags).sort()])
}
