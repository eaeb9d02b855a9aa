import type { Id } from '../model/id.ts'

/** An edge: a segment of a way, or a whole way seen from end to end. */
export type NodePair = readonly [from: Id, to: Id]

/** Hands out each edge once, from the nodes that it was listed under. */
class Unwalked {
  readonly #walked: Uint8Array
  readonly #at = new Map<Id, number[]>()

  constructor(pairs: readonly NodePair[], side: 0 | 1, walked: Uint8Array) {
    this.#walked = walked
    for (let edge = pairs.length - 1; edge >= 0; edge--) {
      const edges = this.#at.get(pairs[edge][side])
      if (edges) edges.push(edge)
      else this.#at.set(pairs[edge][side], [edge])
    }
  }

  take(node: Id): number | undefined {
    const edges = this.#at.get(node)
    let edge = edges?.pop()
    while (edge !== undefined && this.#walked[edge]) edge = edges?.pop()
    if (edge !== undefined) this.#walked[edge] = 1
    return edge
  }
}

/**
 * Which edges to turn round so that they line up head to tail. Earlier edges have the better claim to
 * their direction, and the first `fixed`, which must follow on from each other, always keep it.
 *
 * A trail grown both ways until it is stuck is closed or ends at two nodes of odd degree. So if any
 * choice of directions lets one path cover every edge, this one does.
 */
export function orient(pairs: readonly NodePair[], fixed = 0): boolean[] {
  const turned = pairs.map(() => false)
  const walked = new Uint8Array(pairs.length).fill(1, 0, fixed)
  const bySide = [new Unwalked(pairs, 0, walked), new Unwalked(pairs, 1, walked)]
  const grow = (start: Id, side: 0 | 1): void => {
    for (let node = start; ; ) {
      const agreeing = bySide[side].take(node)
      const edge = agreeing ?? bySide[1 - side].take(node)
      if (edge === undefined) return
      turned[edge] = agreeing === undefined
      node = pairs[edge][turned[edge] ? side : 1 - side]
    }
  }
  if (fixed > 0) {
    grow(pairs[fixed - 1][1], 0)
    grow(pairs[0][0], 1)
  }
  for (const [edge, [from, to]] of pairs.entries()) {
    if (walked[edge]) continue
    walked[edge] = 1
    grow(to, 0)
    grow(from, 1)
  }
  return turned
}

/** The path that follows every edge once in its own direction (Hierholzer). A ring starts with the first edge. */
export function directedPath(pairs: readonly NodePair[]): Id[] | undefined {
  const start = startOf(pairs)
  if (start === undefined) return undefined
  const walked = new Uint8Array(pairs.length)
  const leaving = new Unwalked(pairs, 0, walked)
  const path: Id[] = []
  const stack = [start]
  for (let last: number | undefined; stack.length > 0; ) {
    const node = stack[stack.length - 1]
    // At a crossing, go on along the same way, so that each way stays in one piece where it can.
    if (last !== undefined && pairs[last + 1]?.[0] === node && !walked[last + 1]) walked[++last] = 1
    else last = leaving.take(node)
    if (last !== undefined) stack.push(pairs[last][1])
    else path.push(...stack.splice(-1))
  }
  return path.length === pairs.length + 1 ? path.reverse() : undefined
}

/** Every node but a path's two ends is left as often as it is entered. */
function startOf(pairs: readonly NodePair[]): Id | undefined {
  const surplus = new Map<Id, number>()
  for (const [from, to] of pairs) {
    surplus.set(from, (surplus.get(from) ?? 0) + 1)
    surplus.set(to, (surplus.get(to) ?? 0) - 1)
  }
  let start: Id | undefined
  for (const [node, more] of surplus) {
    if (more <= 0) continue
    if (more > 1 || start !== undefined) return undefined
    start = node
  }
  return start ?? pairs[0]?.[0]
}
