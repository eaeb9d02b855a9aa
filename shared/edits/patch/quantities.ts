import { isWay, type Way } from '../../model/feature.ts'
import type { Graph, Layer } from '../../model/graph.ts'
import { type Tags, tagOf } from '../../model/tags.ts'
import { add, divide, hasQuantity } from '../quantities.ts'
import { lengthsOf } from '../split-way.ts'
import type { Group } from './handovers.ts'

/** Such a key reads otherwise on a way that the patch turns. */
const SIDED = /:(left|right|forward|backward)(:|$)/

/**
 * Undoing a split or a combine passes quantities between ways, and keeps their sum. Where one has been corrected
 * since, it is the corrected sum that is shared out, by length.
 */
export function keepSums(group: Group, graph: Graph, trial: Layer): void {
  const changes = [...group.changes]
  const waysIn = (map: Graph): Way[] => changes.map(({ id }) => map.get(id)).filter(isWay)
  const sumOf = (key: string, ways: readonly { tags: Tags }[]): string | undefined =>
    add(
      key,
      ways.map(({ tags }) => tagOf(tags, key) ?? ''),
    )
  const now = waysIn(graph)
  const before = changes.map((change) => change.before).filter(isWay)
  const after = changes.map((change) => change.after).filter(isWay)
  for (const key of Object.keys(now[0]?.tags ?? {})) {
    if (!hasQuantity(now[0].tags, key) || SIDED.test(key)) continue
    const sum = sumOf(key, now)
    if (sum === undefined || sumOf(key, before) !== sumOf(key, after) || sum === sumOf(key, before)) continue
    const ways = waysIn(trial)
    const lines = ways.map(({ nodes }) => nodes)
    divide(key, sum, lengthsOf(trial, lines))?.forEach((share, i) => {
      trial.put({ ...ways[i], tags: { ...ways[i].tags, [key]: share } })
    })
  }
}
