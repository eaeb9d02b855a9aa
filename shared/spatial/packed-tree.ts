import type { Steps } from '../concurrency/steps.ts'
import { BBox } from '../geometry/bbox.ts'
import { BoxTree, rectanglesOf } from './box-tree.ts'
import type { RowSet } from './row-set.ts'

/** A box for each row. Points give the same column for both ends. */
export type BoxColumns = Readonly<Record<'west' | 'south' | 'east' | 'north', Float64Array>>

/** Cells of a grid, from `low` up to `high`. Cell `i` has the rows from `starts[i]` up to `starts[i + 1]`. */
interface Cells {
  readonly starts: Uint32Array
  readonly low: number
  readonly high: number
}

/** The most rows in a leaf. A leaf of boxes is as large as its largest, so those are kept short. */
const LEAF_ROWS = { points: 256, boxes: 64 }
/** A cell with up to this many leaves' worth of rows is searched sooner than it is sorted again. */
const LEAVES_A_CELL = 4
/** A grid has up to 2 to this power of cells a side. */
const MAX_GRID_BITS = 8
/** A column's number with a 0 between its bits. Interleaved with a line's, it numbers cells so that each half of a range is a rectangle. */
const SPREAD = Uint16Array.from({ length: 2 ** MAX_GRID_BITS }, (_, number) =>
  Number.parseInt(number.toString(2), 4),
)
/** Rows that are sorted between two chances to pause. */
const PIECE_ROWS = 2 ** 13
/** Branches between two chances to pause. */
const STRIDE = 128

/**
 * Rows by box, for boxes that never change. It is a binary tree in typed arrays, whose leaves are runs of nearby
 * rows. With no object for a row, it takes a few bytes for each and is many times quicker to build than rbush.
 */
export class PackedTree {
  readonly #columns: BoxColumns
  /** Ordered so that each branch is a stretch. */
  readonly #rows: Uint32Array
  /** Where each branch starts and ends in `#rows`. A branch comes just before all that is in it. */
  readonly #stretches: Uint32Array
  /** For each branch, the next that is not in it. */
  readonly #after: Uint32Array
  /** West, south, east and north of each branch. */
  readonly #boxes: Float64Array
  readonly #crossing: BoxTree<number>

  private constructor(
    columns: BoxColumns,
    rows: Uint32Array,
    stretches: Uint32Array,
    crossing: BoxTree<number>,
  ) {
    this.#columns = columns
    this.#rows = rows
    this.#stretches = stretches
    this.#after = new Uint32Array(stretches.length / 2)
    this.#boxes = new Float64Array(2 * stretches.length)
    this.#crossing = crossing
  }

  static *build(columns: BoxColumns): Steps<PackedTree> {
    const crossing = new BoxTree<number>()
    const all = new Uint32Array(columns.west.length)
    const rows = all.subarray(0, listPlain(columns, all, crossing))
    const stretches = yield* cutByPlace(rows, columns)
    const tree = new PackedTree(columns, rows, stretches, crossing)
    for (let end = tree.#after.length; end > 0; end -= STRIDE)
      yield tree.#measure(Math.max(0, end - STRIDE), end)
    return tree
  }

  /** Adds the rows that meet the box to a set, in which they count from `first`. */
  search(box: BBox, found: RowSet, first: number): void {
    const { west, south, east, north } = this.#columns
    const [rows, stretches, after, boxes] = [this.#rows, this.#stretches, this.#after, this.#boxes]
    for (const row of this.#crossing.search(box)) found.add(first + row)
    for (const { minX, minY, maxX, maxY } of rectanglesOf(box)) {
      for (let branch = 0, next = 0; branch < after.length; branch = next) {
        const side = 4 * branch
        next = after[branch]
        if (
          !(
            boxes[side] <= maxX &&
            boxes[side + 1] <= maxY &&
            boxes[side + 2] >= minX &&
            boxes[side + 3] >= minY
          )
        )
          continue
        const inside =
          boxes[side] >= minX && boxes[side + 1] >= minY && boxes[side + 2] <= maxX && boxes[side + 3] <= maxY
        if (!inside && next > branch + 1) {
          next = branch + 1
          continue
        }
        for (let at = stretches[2 * branch], end = stretches[2 * branch + 1]; at < end; at++) {
          const row = rows[at]
          if (inside || (south[row] <= maxY && north[row] >= minY && west[row] <= maxX && east[row] >= minX))
            found.add(first + row)
        }
      }
    }
  }

  /** The branches from `end` on must have been measured. */
  #measure(start: number, end: number): void {
    const stretches = this.#stretches
    const after = this.#after
    for (let branch = end - 1; branch >= start; branch--) {
      const left = branch + 1
      const isLeaf = left === after.length || stretches[2 * left] !== stretches[2 * branch]
      after[branch] = isLeaf ? left : after[after[left]]
      if (isLeaf)
        boxRows(
          this.#boxes,
          4 * branch,
          this.#columns,
          this.#rows,
          stretches[2 * branch],
          stretches[2 * branch + 1],
        )
      else joinBoxes(this.#boxes, 4 * branch, 4 * left, 4 * after[left])
    }
  }
}

/** Lists the rows that have a plain box, and gives their count. Those over the antimeridian go to `crossing`. */
function listPlain(
  { west, south, east, north }: BoxColumns,
  rows: Uint32Array,
  crossing: BoxTree<number>,
): number {
  let count = 0
  for (let row = 0; row < west.length; row++) {
    if (!(south[row] <= north[row])) continue
    if (west[row] <= east[row]) rows[count++] = row
    else crossing.set(row, new BBox(west[row], south[row], east[row], north[row]))
  }
  return count
}

function joinBoxes(boxes: Float64Array, to: number, a: number, b: number): void {
  for (let side = 0; side < 2; side++) {
    boxes[to + side] = Math.min(boxes[a + side], boxes[b + side])
    boxes[to + side + 2] = Math.max(boxes[a + side + 2], boxes[b + side + 2])
  }
}

/** Halves the rows by place until each stretch is short or on one spot. Gives the stretches, each before its halves. */
function* cutByPlace(rows: Uint32Array, columns: BoxColumns): Steps<Uint32Array> {
  const sorter = new GridSorter(rows, columns)
  const leafRows = columns.west === columns.east ? LEAF_ROWS.points : LEAF_ROWS.boxes
  const stretches: number[] = []
  const due: Cells[] = rows.length > 0 ? [{ starts: Uint32Array.of(0, rows.length), low: 0, high: 1 }] : []
  for (let cells = due.pop(); cells; cells = due.pop()) {
    const start = cells.starts[cells.low]
    const end = cells.starts[cells.high]
    stretches.push(start, end)
    if (end - start <= leafRows || halve(cells, due) || end - start <= LEAVES_A_CELL * leafRows) continue
    const finer = yield* sorter.sort(start, end)
    if (finer) halve(finer, due)
  }
  return new Uint32Array(stretches)
}

/** Adds two halves that both have rows to `due`, the first last. False if all the rows are in one cell. */
function halve({ starts, low, high }: Cells, due: Cells[]): boolean {
  if (high - low === 1) return false
  const middle = (low + high) >>> 1
  const first = { starts, low, high: middle }
  const second = { starts, low: middle, high }
  if (starts[middle] === starts[low]) return halve(second, due)
  if (starts[middle] === starts[high]) return halve(first, due)
  due.push(second, first)
  return true
}

/** Sorts stretches of rows into the cells of a square grid over them, which does the work of many halvings at once. */
class GridSorter {
  readonly #rows: Uint32Array
  /** A row is placed by its south-west corner. */
  readonly #corners: BoxColumns
  readonly #cells: Uint16Array
  readonly #sorted: Uint32Array
  readonly #box = new Float64Array(8)

  constructor(rows: Uint32Array, { west, south }: BoxColumns) {
    this.#rows = rows
    this.#corners = { west, south, east: west, north: south }
    this.#cells = new Uint16Array(rows.length)
    this.#sorted = new Uint32Array(rows.length)
  }

  /** Undefined if the rows are on one spot. */
  *sort(start: number, end: number): Steps<Cells | undefined> {
    const box = this.#box
    box.fill(Infinity, 0, 2).fill(-Infinity, 2)
    for (let at = start; at < end; at += PIECE_ROWS) {
      boxRows(box, 4, this.#corners, this.#rows, at, Math.min(end, at + PIECE_ROWS))
      yield joinBoxes(box, 0, 0, 4)
    }
    const side = 2 ** Math.min(MAX_GRID_BITS, Math.floor(Math.log2(end - start) / 2))
    const scale = (side - 0.5) / Math.max(box[2] - box[0], box[3] - box[1])
    if (!(scale > 0 && scale < Infinity)) return undefined
    const starts = new Uint32Array(side * side + 1)
    for (let at = start; at < end; at += PIECE_ROWS)
      yield this.#count(starts, scale, at, Math.min(end, at + PIECE_ROWS))
    addUp(starts, start)
    for (let at = start; at < end; at += PIECE_ROWS)
      yield this.#place(starts, at, Math.min(end, at + PIECE_ROWS))
    this.#rows.set(this.#sorted.subarray(start, end), start)
    return { starts, low: 0, high: side * side }
  }

  #count(counts: Uint32Array, scale: number, start: number, end: number): void {
    const { west, south } = this.#corners
    const rows = this.#rows
    const cells = this.#cells
    const box = this.#box
    for (let at = start; at < end; at++) {
      const x = ((west[rows[at]] - box[0]) * scale) | 0
      const y = ((south[rows[at]] - box[1]) * scale) | 0
      cells[at] = 2 * SPREAD[x] + SPREAD[y]
      counts[cells[at]]++
    }
  }

  /** Filling each cell from its end turns that into its start. */
  #place(ends: Uint32Array, start: number, end: number): void {
    const rows = this.#rows
    const cells = this.#cells
    const sorted = this.#sorted
    for (let at = start; at < end; at++) sorted[--ends[cells[at]]] = rows[at]
  }
}

function addUp(counts: Uint32Array, first: number): void {
  counts[0] += first
  for (let i = 1; i < counts.length; i++) counts[i] += counts[i - 1]
}

/** Writes the box round a stretch of rows into `boxes`, from `to` on. */
function boxRows(
  boxes: Float64Array,
  to: number,
  { west, south, east, north }: BoxColumns,
  rows: Uint32Array,
  start: number,
  end: number,
): void {
  let minX = Infinity
  let minY = Infinity
  let maxX = -Infinity
  let maxY = -Infinity
  for (let at = start; at < end; at++) {
    const row = rows[at]
    if (west[row] < minX) minX = west[row]
    if (south[row] < minY) minY = south[row]
    if (east[row] > maxX) maxX = east[row]
    if (north[row] > maxY) maxY = north[row]
  }
  boxes[to] = minX
  boxes[to + 1] = minY
  boxes[to + 2] = maxX
  boxes[to + 3] = maxY
}
