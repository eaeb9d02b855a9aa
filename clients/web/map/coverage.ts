import type { BBox } from '../../../shared/geometry/bbox.ts'
import { boxOfTile, type Tile, tileKey, toWorld } from './mercator.ts'

export interface Block {
  readonly box: BBox
  readonly cells: readonly Tile[]
}

const FINEST = 17

/** Which cells of the world have been asked for, so that panning fetches only the strip that is new. */
export class Coverage {
  readonly #claimed = new Set<string>()

  /** Marks what the view still needs as asked for, and gives it in a few rectangles. */
  claim(view: BBox, zoom: number): Block[] {
    const z = Math.min(FINEST, Math.floor(zoom) + 1)
    const cell = (share: number): number => Math.max(0, Math.min(2 ** z - 1, Math.floor(share * 2 ** z)))
    const blocks: Tile[][] = []
    for (const { west, south, east, north } of view.parts()) {
      const [left, top] = toWorld(west, north).map(cell)
      const [right, bottom] = toWorld(east, south).map(cell)
      for (let y = top; y <= bottom; y++) {
        for (const run of this.#claimRow(z, y, left, right)) {
          const above = blocks.find(
            (block) =>
              block[0].x === run[0].x && block.at(-1)?.x === run.at(-1)?.x && block.at(-1)?.y === y - 1,
          )
          if (!above?.push(...run)) blocks.push(run)
        }
      }
    }
    return blocks.map((cells) => ({ cells, box: boxOfTile(cells[0], cells.at(-1)) }))
  }

  /** Forgets that a block was asked for, so that one which could not be fetched is claimed again. */
  release({ cells }: Block): void {
    for (const cell of cells) this.#claimed.delete(tileKey(cell))
  }

  #claimRow(z: number, y: number, left: number, right: number): Tile[][] {
    const runs: Tile[][] = []
    for (let x = left; x <= right; x++) {
      if (this.#has({ z, x, y })) continue
      this.#claimed.add(tileKey({ z, x, y }))
      if (runs.at(-1)?.at(-1)?.x !== x - 1) runs.push([])
      runs[runs.length - 1].push({ z, x, y })
    }
    return runs
  }

  #has({ z, x, y }: Tile): boolean {
    return this.#claimed.has(tileKey({ z, x, y })) || (z > 0 && this.#has({ z: z - 1, x: x >> 1, y: y >> 1 }))
  }
}
