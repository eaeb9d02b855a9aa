import RBush, { type BBox as Rectangle } from 'rbush'
import { BBox } from '../geometry/bbox.ts'
import { BoxTree, rectanglesOf } from './box-tree.ts'

/** A box for each row. Points give the same column for both ends. */
export type BoxColumns = Readonly<Record<'west' | 'south' | 'east' | 'north', Float64Array>>

interface Run extends Rectangle {
  readonly start: number
  readonly end: number
}

const RUN_ROWS = 64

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

  constructor(columns: BoxColumns) {
    const { west, south, east, north } = columns
    this.#columns = columns
    this.#rows = new Uint32Array(west.length)
    let count = 0
    for (let row = 0; row < west.length; row++) {
      if (!(south[row] <= north[row])) continue
      if (west[row] <= east[row]) this.#rows[count++] = row
      else this.#crossing.set(row, new BBox(west[row], south[row], east[row], north[row]))
    }
    this.#runs.load(this.#cut(count))
  }

  /** The rows that meet the box, ascending. */
  search(box: BBox): Uint32Array {
    const { west, south, east, north } = this.#columns
    const found = [...this.#crossing.search(box)]
    let doneFrom = Infinity
    for (const part of rectanglesOf(box)) {
      for (const { start, end } of this.#runs.search(part)) {
        for (let at = start; at < end; at++) {
          const row = this.#rows[at]
          if (south[row] > part.maxY || north[row] < part.minY) continue
          if (west[row] <= part.maxX && east[row] >= part.minX && east[row] < doneFrom) found.push(row)
        }
      }
      // A row that meets both halves of a box over the antimeridian counts once.
      doneFrom = part.minX
    }
    return Uint32Array.from(found).sort()
  }

  /** Halves the rows by place, across their longer side, until each stretch is short. */
  #cut(count: number): Run[] {
    const { west, south, east, north } = this.#columns
    const runs: Run[] = []
    const stretches = count > 0 ? [[0, count]] : []
    for (const [start, end] of stretches) {
      const { minX, minY, maxX, maxY } = boundsOf(this.#rows, start, end, west, south, west, south)
      let middle = start
      if (end - start > RUN_ROWS) {
        middle =
          maxX - minX > maxY - minY
            ? partition(this.#rows, start, end, west, (minX + maxX) / 2)
            : partition(this.#rows, start, end, south, (minY + maxY) / 2)
      }
      if (middle > start && middle < end) stretches.push([start, middle], [middle, end])
      else runs.push(boundsOf(this.#rows, start, end, west, south, east, north))
    }
    return runs
  }
}

function boundsOf(rows: Uint32Array, start: number, end: number, ...columns: Float64Array[]): Run {
  const [west, south, east, north] = columns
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
