import RBush, { type BBox as Rectangle } from 'rbush'
import type { Steps } from '../edits/work.ts'
import { BBox } from '../geometry/bbox.ts'
import { BoxTree, rectanglesOf } from './box-tree.ts'
import type { RowSet } from './row-set.ts'

/** A box for each row. Points give the same column for both ends. */
export type BoxColumns = Readonly<Record<'west' | 'south' | 'east' | 'north', Float64Array>>

interface Run extends Rectangle {
  readonly start: number
  readonly end: number
}

const RUN_ROWS = 64
const SAMPLE = 16
const PAUSE_ROWS = 2048
const RUNS_PER_LOAD = 2048

/**
 * Rows by box, for boxes that never change. rbush holds runs of nearby rows instead of an object for each,
 * which makes it four bytes a row and many times quicker to build.
 */
export class PackedTree {
  readonly #columns: BoxColumns
  /** Ordered so that each run is a stretch. */
  readonly #rows: Uint32Array
  readonly #runs = new RBush<Run>()
  readonly #crossing = new BoxTree<number>()

  private constructor(columns: BoxColumns) {
    this.#columns = columns
    this.#rows = new Uint32Array(columns.west.length)
  }

  static *build(columns: BoxColumns): Steps<PackedTree> {
    const tree = new PackedTree(columns)
    yield* tree.#cut(tree.#enter())
    return tree
  }

  /** Adds the rows that meet the box to a set, in which they count from `first`. */
  search(box: BBox, found: RowSet, first: number): void {
    const { west, south, east, north } = this.#columns
    const rows = this.#rows
    for (const row of this.#crossing.search(box)) found.add(first + row)
    for (const { minX, minY, maxX, maxY } of rectanglesOf(box)) {
      for (const run of this.#runs.search({ minX, minY, maxX, maxY })) {
        const inside = run.minX >= minX && run.maxX <= maxX && run.minY >= minY && run.maxY <= maxY
        for (let at = run.start; at < run.end; at++) {
          const row = rows[at]
          if (inside || (south[row] <= maxY && north[row] >= minY && west[row] <= maxX && east[row] >= minX))
            found.add(first + row)
        }
      }
    }
  }

  /** Lists the rows that have a plain box, and gives their count. */
  #enter(): number {
    const { west, south, east, north } = this.#columns
    const rows = this.#rows
    let count = 0
    for (let row = 0; row < west.length; row++) {
      if (!(south[row] <= north[row])) continue
      if (west[row] <= east[row]) rows[count++] = row
      else this.#crossing.set(row, new BBox(west[row], south[row], east[row], north[row]))
    }
    return count
  }

  /** Halves the rows by place, across their longer side, until each stretch is short. */
  *#cut(count: number): Steps {
    const { west, south, east, north } = this.#columns
    const runs: Run[] = []
    const stretches = count > 0 ? [[0, count]] : []
    for (let stretch = stretches.pop(); stretch; stretch = stretches.pop()) {
      const [start, end] = stretch
      let middle = start
      if (end - start > RUN_ROWS) {
        if (end - start > PAUSE_ROWS) yield
        // A sample is enough to choose the cut. Where it shows one spot, all rows are asked.
        for (const stride of [Math.ceil((end - start) / SAMPLE), 1]) {
          const { minX, minY, maxX, maxY } = boundsOf(
            this.#rows,
            start,
            end,
            stride,
            west,
            south,
            west,
            south,
          )
          middle =
            maxX - minX > maxY - minY
              ? partition(this.#rows, start, end, west, (minX + maxX) / 2)
              : partition(this.#rows, start, end, south, (minY + maxY) / 2)
          if (middle > start && middle < end) break
        }
      }
      if (middle > start && middle < end) stretches.push([start, middle], [middle, end])
      else runs.push(boundsOf(this.#rows, start, end, 1, west, south, east, north))
      // Runs that are cut one after another lie together, so each load makes a compact branch.
      if (runs.length === RUNS_PER_LOAD) this.#runs.load(runs.splice(0))
    }
    this.#runs.load(runs)
  }
}

function boundsOf(
  rows: Uint32Array,
  start: number,
  end: number,
  stride: number,
  ...columns: Float64Array[]
): Run {
  const [west, south, east, north] = columns
  let minX = Infinity
  let minY = Infinity
  let maxX = -Infinity
  let maxY = -Infinity
  for (let at = start; at < end; at += stride) {
    const row = rows[at]
    if (west[row] < minX) minX = west[row]
    if (south[row] < minY) minY = south[row]
    if (east[row] > maxX) maxX = east[row]
    if (north[row] > maxY) maxY = north[row]
  }
  return { minX, minY, maxX, maxY, start, end }
}

/** Moves the rows whose value is under `pivot` to the front, and returns where the others begin. */
function partition(
  rows: Uint32Array,
  start: number,
  end: number,
  values: Float64Array,
  pivot: number,
): number {
  let middle = start
  for (let at = start; at < end; at++) {
    const row = rows[at]
    if (values[row] >= pivot) continue
    rows[at] = rows[middle]
    rows[middle++] = row
  }
  return middle
}
