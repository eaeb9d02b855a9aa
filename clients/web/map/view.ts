import { signal } from '@preact/signals'
import { Map as MapLibre, ScaleControl, setWorkerUrl } from 'maplibre-gl'
import 'maplibre-gl/dist/maplibre-gl.css'
import workerUrl from 'maplibre-gl/dist/maplibre-gl-worker.mjs?url'
import { BBox } from '../../../shared/geometry/bbox.ts'
import type { Position } from '../../../shared/geometry/distance.ts'
import { MAX_ZOOM, type View } from '../address.ts'
import { fromWorld, type Point, rounded, toWorld, worldPixels } from './mercator.ts'
import type { Shapes } from './shapes.ts'
import { FILLS, fillOpacity, styleOf } from './style.ts'
import { TileSource } from './tile-source.ts'

/** The drawn map and its camera. North is always up, so places and pixels convert without MapLibre. */
export class MapView {
  readonly element: HTMLElement
  /** The camera as it last came to rest. */
  readonly settled = signal<View>()
  readonly hasImagery: boolean
  readonly #map: MapLibre
  readonly #tiles: TileSource
  #centre: Point = [0, 0]
  #size: Point = [0, 0]
  #pixels = 1
  readonly #overImagery = signal(false)
  #fetches = 0

  constructor(element: HTMLElement, shapes: Shapes, start: View, imagery: string | null) {
    setWorkerUrl(workerUrl)
    this.element = element
    this.hasImagery = imagery !== null
    this.#overImagery.value = this.hasImagery
    const map = new MapLibre({
      container: element,
      style: styleOf(imagery),
      center: start,
      zoom: start.zoom,
      maxZoom: MAX_ZOOM,
      maxTileCacheSize: 0,
      fadeDuration: 0,
      attributionControl: false,
      boxZoom: false,
      doubleClickZoom: false,
      dragRotate: false,
      touchPitch: false,
      keyboard: false,
    })
    this.#map = map
    this.#tiles = new TileSource(map, shapes)
    map.touchZoomRotate.disableRotation()
    map.addControl(new ScaleControl(), 'bottom-left')
    map.on('move', () => this.#measure())
    map.on('moveend', () => {
      this.settled.value = this.camera
    })
    map.on('dataloading', () => element.setAttribute('aria-busy', 'true'))
    map.on('idle', () => {
      this.#tiles.forgetOutside(this.box)
      element.setAttribute('aria-busy', String(this.#fetches > 0))
    })
    if (imagery) map.once('style.load', () => this.showImagery(true))
    this.#measure()
    this.settled.value = this.camera
  }

  get camera(): View {
    return { zoom: this.#map.getZoom(), ...rounded(fromWorld(this.#centre)) }
  }

  get size(): Point {
    return this.#size
  }

  get box(): BBox {
    const [topLeft, bottomRight] = [this.unproject([0, 0]), this.unproject(this.#size)]
    const all = this.#size[0] >= this.#pixels
    return new BBox(all ? -180 : topLeft.lon, bottomRight.lat, all ? 180 : bottomRight.lon, topLeft.lat)
  }

  get overImagery(): boolean {
    return this.#overImagery.value
  }

  /** Listens for each step of the camera, or for its coming to rest. */
  on(event: 'move' | 'moveend', listener: () => unknown): void {
    this.#map.on(event, listener)
  }

  project({ lon, lat }: Position): Point {
    const [x, y] = toWorld(lon, lat)
    const east = x - this.#centre[0]
    return [
      (east - Math.round(east)) * this.#pixels + this.#size[0] / 2,
      (y - this.#centre[1]) * this.#pixels + this.#size[1] / 2,
    ]
  }

  unproject([x, y]: Point): Position {
    const east = this.#centre[0] + (x - this.#size[0] / 2) / this.#pixels
    return fromWorld([east - Math.floor(east), this.#centre[1] + (y - this.#size[1] / 2) / this.#pixels])
  }

  redraw(boxes: readonly BBox[]): void {
    this.#tiles.redraw(boxes)
  }

  /** The map counts as busy until the work is done and its result is drawn. */
  async during(work: Promise<unknown>): Promise<void> {
    this.#fetches++
    this.element.setAttribute('aria-busy', 'true')
    await work.finally(() => {
      this.#fetches--
      this.#map.triggerRepaint()
    })
  }

  jumpTo({ zoom, ...center }: View): void {
    this.#map.jumpTo({ center, zoom })
  }

  /** Brings a box into view. Unless `always`, it stays put if the box is well to be seen already. */
  show(box: BBox, leastZoom: number, always = false): void {
    const { centre } = box
    if (!centre || (!always && this.camera.zoom >= 16 && this.box.contains(box))) return
    this.jumpTo({
      ...centre,
      zoom: Math.max(leastZoom, Math.min(always ? 20 : 18, zoomToFit(box, this.#size) - 0.4)),
    })
  }

  zoomBy(levels: number): void {
    this.#map.zoomTo(this.#map.getZoom() + levels, { duration: 150 })
  }

  panBy([x, y]: Point): void {
    this.#map.panBy([x, y], { animate: false })
  }

  allowPanning(allowed: boolean): void {
    // A drag soon after a tap on the same spot would also zoom the map.
    for (const gesture of [this.#map.dragPan, this.#map.touchZoomRotate])
      gesture[allowed ? 'enable' : 'disable']()
  }

  showImagery(shown: boolean): void {
    this.#overImagery.value = shown
    this.#map.setLayoutProperty('imagery', 'visibility', shown ? 'visible' : 'none')
    for (const layer of FILLS) this.#map.setPaintProperty(layer, 'fill-opacity', fillOpacity(shown))
  }

  #measure(): void {
    const { lng, lat } = this.#map.getCenter()
    this.#centre = toWorld(lng, lat)
    this.#pixels = worldPixels(this.#map.getZoom())
    this.#size = [this.element.clientWidth, this.element.clientHeight]
  }
}

export function zoomToFit(box: BBox, [width, height]: Point): number {
  const high = toWorld(0, box.south)[1] - toWorld(0, box.north)[1]
  return Math.log2(Math.min(width / (box.width / 360), height / high) / worldPixels(0))
}
