import { addProtocol, type Map as MapLibre, type MapSourceDataEvent } from 'maplibre-gl'
import type { BBox } from '../../../shared/geometry/bbox.ts'
import { type Tile, tileKey } from './mercator.ts'
import type { Shapes } from './shapes.ts'
import { SOURCE } from './style.ts'
import { cutTile, reachOf } from './tiles.ts'

interface Served {
  readonly tile: Tile
  readonly reach: BBox
  /** MapLibre is still working on it, and would not hear of a refresh. */
  busy: boolean
  stale: boolean
}

/**
 * Feeds MapLibre with tiles cut in the page. A GeoJSON source would index all that is loaded again at each
 * edit; here an edit costs the tiles in view that it touches.
 */
export class TileSource {
  readonly #map: MapLibre
  readonly #served = new Map<string, Served>()

  constructor(map: MapLibre, shapes: Shapes) {
    this.#map = map
    addProtocol(SOURCE, async ({ url }) => {
      const [z, x, y] = url.split('/').slice(-3).map(Number)
      const tile = { z, x, y }
      this.#served.set(tileKey(tile), { tile, reach: reachOf(tile), busy: true, stale: false })
      return { data: measured('wayloom:tile', () => cutTile(shapes, tile)) }
    })
    map.on('sourcedata', ({ sourceId, coord }: MapSourceDataEvent) => {
      const served = sourceId === SOURCE && coord && this.#served.get(tileKey(coord.canonical))
      if (!served) return
      served.busy = false
      if (served.stale) map.refreshTiles(SOURCE, [served.tile])
    })
  }

  redraw(boxes: readonly BBox[]): void {
    const due: Tile[] = []
    for (const served of this.#served.values()) {
      if (served.stale || !boxes.some((box) => box.intersects(served.reach))) continue
      served.stale = true
      if (!served.busy) due.push(served.tile)
    }
    if (due.length > 0) this.#map.refreshTiles(SOURCE, due)
  }

  /** Forgets the tiles out of view, which MapLibre does not cache either. Call it when the map is at rest. */
  forgetOutside(view: BBox): void {
    for (const [key, { reach }] of this.#served) if (!reach.intersects(view)) this.#served.delete(key)
  }
}

/** Times `work` for a browser's profiler and the benchmark, and clears the entry so that none pile up. */
export function measured<Result>(name: string, work: () => Result): Result {
  const start = performance.now()
  const result = work()
  performance.measure(name, { start })
  performance.clearMeasures(name)
  return result
}
