import RBush, { type BBox as Rectangle } from 'rbush'
import type { BBox } from '../geometry/bbox.ts'

interface Leaf<Item> extends Rectangle {
  readonly item: Item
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

  constructor(items: Iterable<readonly [Item, BBox]> = []) {
    for (const [item, box] of items) this.#leaves.set(item, leavesOf(item, box))
    this.#tree.load([...this.#leaves.values()].flat())
  }

  set(item: Item, box: BBox): void {
    this.delete(item)
    const leaves = leavesOf(item, box)
    for (const leaf of leaves) this.#tree.insert(leaf)
    if (leaves.length > 0) this.#leaves.set(item, leaves)
  }

  delete(item: Item): void {
    for (const leaf of this.#leaves.get(item) ?? []) this.#tree.remove(leaf)
    this.#leaves.delete(item)
  }

  /** The items that meet any of the boxes. */
  search(...boxes: BBox[]): Set<Item> {
    const found = new Set<Item>()
    for (const box of boxes) {
      for (const rectangle of rectanglesOf(box))
        for (const { item } of this.#tree.search(rectangle)) found.add(item)
    }
    return found
  }
}

function leavesOf<Item>(item: Item, box: BBox): Leaf<Item>[] {
  return rectanglesOf(box).map(({ minX, minY, maxX, maxY }) => ({ minX, minY, maxX, maxY, item }))
}
