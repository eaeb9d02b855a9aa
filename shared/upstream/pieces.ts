import { runsAgainst } from '../edits/index.ts'
import { isClosed, isWay, type Way } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { tagOf } from '../model/tags.ts'

/** A way that holds a stretch of an earlier one. */
export interface Piece {
  readonly way: Way
  /** In the direction of the earlier way. */
  readonly nodes: readonly Id[]
  readonly reversed: boolean
}

/** How many pieces in a row may consist of new nodes alone, as a bridge cut out of one long segment does. */
const MAX_NEW_PIECES = 4

/**
 * The ways that `old` has been split into, in its order, found by their nodes alone: a diff does not say
 * that it holds a split, and the team's may be older than any event at hand. One piece if it is still whole,
 * and none if it is gone. `isNew` tells the ways that came after `old`.
 */
export function piecesOf(old: Way, graph: Graph, isNew: (id: Id) => boolean): Piece[] {
  const kept = graph.get(old.id)
  if (!isWay(kept)) return []
  const reversed = isReversed(old, kept)
  const chain: Piece[] = [{ way: kept, nodes: reversed ? kept.nodes.toReversed() : kept.nodes, reversed }]
  const lost = new Set(old.nodes)
  for (const node of kept.nodes) lost.delete(node)
  // The piece that closes a ring may add no node to it.
  let ringIsOpen = isClosed(old) && !isClosed(kept)

  const onwards = (tip: Id, goal: Id, path: readonly Piece[]): Piece[] | undefined => {
    const candidates = graph
      .parents(tip)
      .flatMap((id) => {
        const way = isNew(id) ? graph.get(id) : undefined
        if (!isWay(way) || [...chain, ...path].some((piece) => piece.way.id === id)) return []
        if (way.nodes[0] !== tip && way.nodes.at(-1) !== tip) return []
        const nodes = way.nodes[0] === tip ? way.nodes : way.nodes.toReversed()
        const regained = nodes.filter((node) => lost.has(node) || (ringIsOpen && node === goal)).length
        const likeness = Object.entries(way.tags).filter(
          ([key, value]) => tagOf(old.tags, key) === value,
        ).length
        const related = likeness > 0 || nodes.every((node) => node === tip || node === goal || lost.has(node))
        return related ? [{ piece: { way, nodes, reversed: nodes !== way.nodes }, regained, likeness }] : []
      })
      .sort((a, b) => b.regained - a.regained || b.likeness - a.likeness)
    for (const { piece, regained } of candidates) {
      if (regained > 0) return [...path, piece]
      const further = path.length < MAX_NEW_PIECES && onwards(lastOf(piece), goal, [...path, piece])
      if (further) return further
    }
    return undefined
  }

  // Grows at its end, is turned round, grows at what was its start, and is turned back.
  for (let side = 0; side < 2; side++) {
    while (lost.size > 0 || ringIsOpen) {
      const found = onwards(lastOf(chain[chain.length - 1]), chain[0].nodes[0], [])
      if (!found) break
      chain.push(...found)
      for (const { nodes } of found) for (const node of nodes) lost.delete(node)
      if (lastOf(chain[chain.length - 1]) === chain[0].nodes[0]) ringIsOpen = false
    }
    chain.splice(0, chain.length, ...chain.map(turned).reverse())
  }
  return chain
}

export const lastOf = ({ nodes }: Pick<Piece, 'nodes'>): Id => nodes[nodes.length - 1]

const turned = ({ way, nodes, reversed }: Piece): Piece => ({
  way,
  nodes: nodes.toReversed(),
  reversed: !reversed,
})

/** Whether a way now runs against its old direction. With one old node left, that shows only if the node was an end. */
function isReversed(old: Way, now: Way): boolean {
  const known = new Set(old.nodes)
  if (now.nodes.filter((node) => known.has(node)).length > 1) return runsAgainst(old.nodes, now.nodes)
  return !isClosed(old) && (now.nodes[0] === lastOf(old) || lastOf(now) === old.nodes[0])
}
