import { mergeNodeLists } from '../edits/patch/lists.ts'
import type { Way } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { MAX_WAY_NODES } from '../model/limits.ts'
import { lastOf, type Piece } from './pieces.ts'

/** A stretch of a way between two cuts, whoever made them, with the piece that holds it on each side. */
export interface Section {
  readonly id: Id
  /** Both sides' changes merged, in the direction of the way before them. */
  readonly nodes: readonly Id[]
  readonly ours: Piece
  readonly theirs: Piece
}

/** Cuts a way wherever the team or upstream has. Undefined if their changes to its nodes clash. */
export function sectionsOf(
  graph: Graph,
  old: Way,
  ours: readonly Piece[],
  theirs: readonly Piece[],
): Section[] | undefined {
  const joined = (pieces: readonly Piece[]): Way => ({
    ...old,
    nodes: pieces.flatMap(({ nodes }, i) => (i > 0 ? nodes.slice(1) : nodes)),
  })
  const merged = mergeNodeLists(graph, old, joined(theirs), joined(ours))
  if (!merged.complete) return undefined
  let line = merged.list
  const isRing = line[0] === line.at(-1)
  if (isRing) {
    const start = line.indexOf((ours.length > 1 ? ours : theirs)[0].nodes[0])
    if (start < 0) return undefined
    line = line.slice(start).concat(line.slice(1, start + 1))
  }
  const [ourHolders, theirHolders] = [ours, theirs].map((pieces) => holders(line, pieces, isRing))
  if (!ourHolders || !theirHolders) return undefined
  const stretches: (Omit<Section, 'id' | 'nodes'> & { nodes: Id[] })[] = []
  for (let i = 0; i + 1 < line.length; i++) {
    const last = stretches.at(-1)
    if (last?.ours === ourHolders[i] && last.theirs === theirHolders[i]) last.nodes.push(line[i + 1])
    else stretches.push({ nodes: [line[i], line[i + 1]], ours: ourHolders[i], theirs: theirHolders[i] })
  }
  return stretches.some(({ nodes }) => nodes.length > MAX_WAY_NODES)
    ? undefined
    : named(stretches, ours, theirs)
}

/** The piece that holds each segment of the line. Undefined if a cut is not on it, or out of order. */
function holders(line: readonly Id[], pieces: readonly Piece[], isRing: boolean): Piece[] | undefined {
  let at = 0
  if (isRing && pieces.length > 1) {
    const starts = pieces.map(({ nodes }) => line.indexOf(nodes[0]))
    at = starts.indexOf(starts.includes(0) ? 0 : Math.max(...starts))
  }
  const found = line.slice(0, -1).map((node, i) => {
    if (i > 0 && node === lastOf(pieces[at]) && (isRing || at + 1 < pieces.length))
      at = (at + 1) % pieces.length
    return pieces[at]
  })
  return new Set(found).size === pieces.length ? found : undefined
}

/**
 * Gives each stretch a way's id. Upstream's ids stay on stretches that they have upstream, and the team's name the
 * rest.
 */
function named(
  stretches: readonly Omit<Section, 'id'>[],
  ours: readonly Piece[],
  theirs: readonly Piece[],
): Section[] | undefined {
  const ids = new Map<Omit<Section, 'id'>, Id>()
  const free = new Set(ours.map(({ way }) => way.id))
  for (const piece of theirs) {
    const { id } = piece.way
    const own = stretches.filter((stretch) => stretch.theirs === piece)
    const longest = own.reduce((a, b) => (b.nodes.length > a.nodes.length ? b : a))
    ids.set(own.find((stretch) => stretch.ours.way.id === id) ?? longest, id)
    free.delete(id)
  }
  for (const stretch of stretches)
    if (!ids.has(stretch) && free.delete(stretch.ours.way.id)) ids.set(stretch, stretch.ours.way.id)
  const spare = [...free]
  const sections = stretches.map((stretch) => ({ ...stretch, id: ids.get(stretch) ?? spare.pop() }))
  // Two rings cut at different nodes have one section more than they have ids.
  return sections.every((section): section is Section => section.id !== undefined) ? sections : undefined
}
