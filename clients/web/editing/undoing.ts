import { BBox } from '../../../shared/geometry/bbox.ts'
import type { Change } from '../../../shared/model/change.ts'
import { isNode, refsOf, sameShape } from '../../../shared/model/feature.ts'
import { diffTags } from '../../../shared/model/tags.ts'
import type { Feature, Id } from '../../sdk/index.ts'
import { boxAround, type Loaded, waysOf } from '../map/shapes.ts'

/** What an undo or a redo has just done, as "removed “Mill Lane”", and where. */
export function outcomeOf(
  graph: Loaded,
  changes: readonly Change[],
  labelOf: (feature: Feature) => string,
): { readonly words: string; readonly box: BBox } {
  const weight = ({ id, before, after }: Change): number =>
    (id[0] === 'w' ? 2 : id[0] === 'n' ? 0 : -1) + (before && after ? 0 : id[0] === 'r' ? 5 : 1)
  const [{ id, before, after }] = changes.toSorted((a, b) => weight(b) - weight(a))
  const nodes = changes.flatMap((change) => [change.before, change.after]).filter(isNode)
  const box = nodes.length > 0 ? BBox.ofPoints(nodes) : boxAround(graph, [id])
  const about = (subject: Feature, verb: string): ReturnType<typeof outcomeOf> => ({
    box,
    words: `${verb} “${labelOf(subject)}”`,
  })
  if (!before || !after) {
    const subject = (after ?? before) as Feature
    const other = changes.find((one) => one.id !== id && sharesNodes(one, subject))?.after
    if (other) return after ? about(other, 'split') : about(other, 'joined up')
    return about(subject, after ? 'brought back' : 'removed')
  }
  if (sameShape(before, after)) return about(after, `changed ${keysOf(before, after)} of`)
  if (id[0] === 'r') return about(after, 'changed the members of')
  if (id[0] === 'w') return about(after, isReversal(before, after) ? 'reversed' : 'reshaped')
  const way = graph.get(waysOf(graph, id)[0] ?? id) ?? after
  return about(way, changes.length === 1 && way.id !== id ? 'moved a node of' : 'moved')
}

/** Whether a change gave a way, or took from it, all the nodes of `piece`: the sign of a combine or a split. */
function sharesNodes({ id, before, after }: Change, piece: Feature): boolean {
  const holds = (nodes: readonly Id[]): boolean => refsOf(piece).every((node) => nodes.includes(node))
  return id[0] === 'w' && piece.id[0] === 'w' && holds(refsOf(before)) !== holds(refsOf(after))
}

function isReversal(before: Feature, after: Feature): boolean {
  return refsOf(before).toReversed().join() === refsOf(after).join()
}

function keysOf(before: Feature, after: Feature): string {
  const keys = Object.keys(diffTags(before.tags, after.tags))
  return keys.length > 3 ? `${keys.length} tags` : keys.join(', ')
}
