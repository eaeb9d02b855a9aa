import { reverseTags, runsAgainst } from '../../shared/edits/index.ts'
import type { Change } from '../../shared/model/change.ts'
import { diffRefs, isClosed, isWay, sameIds, type Way } from '../../shared/model/feature.ts'
import type { Graph } from '../../shared/model/graph.ts'
import type { Id } from '../../shared/model/id.ts'
import { diffTags, sameTags, type Tags, withTags } from '../../shared/model/tags.ts'
import type { Handover, Versions } from './versions.ts'

/**
 * What a three-way merge of one way cannot know: that the way has been split or combined since. Gives the
 * changes that take the editor's tags to the pieces, or undefined for a clash.
 */
export function carryToPieces(
  graph: Graph,
  versions: Versions,
  unseen: readonly Handover[],
  before: Way,
  after: Way,
): Change[] | undefined {
  const handovers = new Set(unseen)
  for (const { kind, to, seq } of handovers) {
    if (kind === 'split')
      for (const next of versions.handoversOf(to)) if (next.seq >= seq) handovers.add(next)
  }
  if (handovers.size === 0) return []
  const retagged = !sameTags(before.tags, after.tags)
  // Either would reach a stretch that the editor did not mean, or only a part of the one that it did.
  if (runsAgainst(before.nodes, after.nodes)) return undefined
  if (retagged && [...handovers].some(({ kind }) => kind === 'combine')) return undefined
  const pieces = [...handovers]
    .map(({ kind, to }) => (kind === 'split' ? graph.get(to) : undefined))
    .filter(isWay)
  const removed = new Set(diffRefs(before.nodes, after.nodes).removed)
  if (pieces.some(({ nodes }) => nodes.some((node) => removed.has(node)))) return undefined
  if (!retagged) return []
  return pieces.map((piece) => {
    const turned = runsAgainst(before.nodes, piece.nodes)
    const tagged = (from: Tags, to: Tags): Way => {
      const changes = diffTags(from, to)
      return { ...piece, tags: withTags(piece.tags, turned ? reverseTags(changes) : changes) }
    }
    return { id: piece.id, before: tagged(after.tags, before.tags), after: tagged(before.tags, after.tags) }
  })
}

/** Whether both sides have taken the same end to different nodes. Merged, that would be a zigzag. */
export function endsClash(before: Way, after: Way, current: Way): boolean {
  if (sameIds(before.nodes, current.nodes) || [before, after, current].every(isClosed)) return false
  const endsOf = ({ nodes }: Way): (Id | undefined)[] =>
    runsAgainst(before.nodes, nodes) ? [nodes.at(-1), nodes[0]] : [nodes[0], nodes.at(-1)]
  const [had, sent, now] = [before, after, current].map(endsOf)
  return had.some((end, i) => new Set([end, sent[i], now[i]]).size === 3)
}
