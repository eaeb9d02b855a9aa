import RBush, { type BBox as Rectangle } from 'rbush'
import type { BBox } from '../geometry/bbox.ts'

/** About 10 m. A leaf is this much larger than its item, so that a nudge leaves the tree as it is. */
const SLACK = 1e-4

interface Leaf<Item> extends Rectangle {
  readonly item: Item
  exact: Rectangle
}

/** The flat rectangles of a box: none if it is empty, two if it crosses the antimeridian. */
export function rectanglesOf(box: BBox): Rectangle[] {
  return box
    .parts()
    .map(({ west, south, east, north }) => ({ minX: west, minY: south, maxX: east, maxY: north }))
}

/** Items by box, for boxes that change and may cross the antimeridian. */
export class BoxTree<Item> {
  readonly #tree = new RBush<Leaf<Item>>()
  /** rbush removes by identity, so the very leaves that went in are kept. */
  readonly #leaves = new Map<Item, Leaf<Item>[]>()

  set(item: Item, box: BBox): void {
    const leaves = leavesOf(item, box)
    const old = this.#leaves.get(item)
    if (old?.length === 1 && leaves.length === 1 && fits(old[0], leaves[0].exact)) {
      old[0].exact = leaves[0].exact
      return
    }
    this.delete(item)
    for (const leaf of leaves) this.#tree.insert(leaf)
    if (leaves.length > 0) this.#leaves.set(item, leaves)
  }

  delete(item: Item): void {
    for (const leaf of this.#leaves.get(item) ?? []) this.#tree.remove(leaf)
    this.#leaves.delete(item)
  }

  /** The items that meet a box, each once. Quicker than a set where a box holds thousands. */
  list(box: BBox): Item[] {
    const rectangles = rectanglesOf(box)
    if (rectangles.length !== 1) return [...this.search(box)]
    const found: Item[] = []
    let halves: Set<Item> | undefined
    for (const { item, exact } of this.#tree.search(rectangles[0])) {
      if (!meets(exact, rectangles[0])) continue
      // Only an item that crosses the antimeridian has two leaves.
      if (exact.minX === -180 || exact.maxX === 180) halves = (halves ?? new Set<Item>()).add(item)
      else found.push(item)
    }
    return halves ? [...found, ...halves] : found
  }

  /** The items that meet any of the boxes. */
  search(...boxes: BBox[]): Set<Item> {
    const found = new Set<Item>()
    for (const box of boxes) {
      for (const rectangle of rectanglesOf(box))
        for (const { item, exact } of this.#tree.search(rectangle))
          if (meets(exact, rectangle)) found.add(item)
    }
    return found
  }
}

function leavesOf<Item>(item: Item, box: BBox): Leaf<Item>[] {
  return rectanglesOf(box).map((exact) => ({
    minX: exact.minX - SLACK,
    minY: exact.minY - SLACK,
    maxX: exact.maxX + SLACK,
    maxY: exact.maxY + SLACK,
    item,
    exact,
  }))
}

/** Inside the leaf, and not much smaller: one that has shrunk would be found by every search in vain. */
function fits(leaf: Rectangle, { minX, minY, maxX, maxY }: Rectangle): boolean {
  const gaps = [minX - leaf.minX, minY - leaf.minY, leaf.maxX - maxX, leaf.maxY - maxY]
  return gaps.every((gap) => gap >= 0 && gap <= 2 * SLACK)
}

function meets(a: Rectangle, b: Rectangle): boolean {
  return a.minX <= b.maxX && b.minX <= a.maxX && a.minY <= b.maxY && b.minY <= a.maxY
}
