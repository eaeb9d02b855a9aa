import { computed, type ReadonlySignal, signal } from '@preact/signals'
import { BBox } from '../../../shared/geometry/bbox.ts'
import { distance } from '../../../shared/geometry/distance.ts'
import { refsOf } from '../../../shared/model/feature.ts'
import { type Id, type Node, Refusal, type SharedMap } from '../../sdk/index.ts'
import type { View } from '../address.ts'
import type { Summary } from '../server/answers.ts'
import type { Api } from '../server/api.ts'
import { Coverage } from './coverage.ts'
import type { Point } from './mercator.ts'
import { boxAround } from './shapes.ts'
import { type MapView, zoomToFit } from './view.ts'

/** A workspace of more nodes than this is fetched only from `DETAIL_ZOOM` in. */
const SMALL_WORKSPACE = 50_000
const DETAIL_ZOOM = 14.5
const SAMPLE = 200
const MOST_RING_WAYS = 50

export const leastZoomOf = ({ counts }: Summary): number => (counts.nodes > SMALL_WORKSPACE ? DETAIL_ZOOM : 0)

/** The whole map if it can be read at that size, and otherwise a place amid its nodes. */
export async function startingView(api: Api, { bbox }: Summary, size: Point): Promise<View> {
  const box = bbox ? BBox.parse(bbox) : BBox.EMPTY
  if (!box.centre) return { zoom: 1.5, lat: 25, lon: 0 }
  const zoom = zoomToFit(box, size)
  if (zoom >= DETAIL_ZOOM) return { ...box.centre, zoom: Math.max(16, Math.min(18, zoom)) }
  // The middle of a box is often sea or mountain, so take the most central of some nodes. `/features` lists nodes
  // first.
  const sample = await api
    .remembered<{ features: Node[] }>(`/features?limit=${SAMPLE}`)
    .catch(() => undefined)
  const nodes = sample?.features ?? []
  const spread = nodes.map((node) => nodes.reduce((sum, other) => sum + distance(node, other), 0))
  const { lat, lon } = nodes[spread.indexOf(Math.min(...spread))] ?? box.centre
  return { lat, lon, zoom: 16 }
}

/** Fetches what comes into view. Too far out for that, it fetches the names of places to steer by. */
export class Loader {
  readonly leastZoom: number
  readonly places = signal<readonly Node[]>([])
  /** Why part of the view is missing. */
  readonly trouble = signal<Refusal>()
  readonly #tooFarOut: ReadonlySignal<boolean>
  readonly #map: SharedMap
  readonly #view: MapView
  readonly #api: Api
  readonly #coverage = new Coverage()
  readonly #unfinished = new Set<Id>()

  constructor(map: SharedMap, view: MapView, api: Api, leastZoom: number) {
    this.#map = map
    this.#view = view
    this.#api = api
    this.leastZoom = leastZoom
    this.#tooFarOut = computed(() => (view.settled.value?.zoom ?? 0) < leastZoom)
    view.on('moveend', () => this.load())
    map.on('change', ({ changes }) => {
      for (const { id, before, after } of changes) {
        if (!before && id[0] === 'r' && after?.tags.type === 'multipolygon') this.#unfinished.add(id)
      }
    })
    map.on('status', ({ state }) => {
      if (this.trouble.value?.temporary && state !== 'offline') void this.load()
    })
  }

  get tooFarOut(): boolean {
    return this.#tooFarOut.value
  }

  async load(): Promise<void> {
    this.trouble.value = undefined
    await this.#view.during(this.tooFarOut ? this.#loadPlaces() : this.#loadObjects())
  }

  async #loadObjects(): Promise<void> {
    const blocks = this.#coverage.claim(this.#view.box, this.#view.camera.zoom)
    const loads = blocks.map((block) =>
      this.#map.load(block.box.toArray()).catch((error: unknown) => {
        this.#coverage.release(block)
        if (!(error instanceof Refusal)) throw error
        this.trouble.value = error
      }),
    )
    await Promise.all(loads)
    await this.#completeMultipolygons()
  }

  /** A ring cannot be filled until all its ways are there, also those out of view. */
  async #completeMultipolygons(): Promise<void> {
    const map = this.#map
    const { box } = this.#view
    const missing = [...this.#unfinished].flatMap((id) => {
      const members = refsOf(map.get(id))
      const reach = boxAround(map, members)
      // A multipolygon with no member loaded was sent because the view lies inside it, so it is completed too.
      if (reach.isValid && !reach.intersects(box)) return []
      this.#unfinished.delete(id)
      return members.length > MOST_RING_WAYS ? [] : members.filter((member) => !map.get(member))
    })
    // One that stays incomplete is still drawn as its ways.
    await map.loadObjects(missing).catch(() => undefined)
  }

  async #loadPlaces(): Promise<void> {
    const q = 'type:node name=* (place=city | place=town | place=village)'
    const query = new URLSearchParams({ q, bbox: this.#view.box.toCsv(), limit: String(SAMPLE) })
    const answer = await this.#api.get<{ features: Node[] }>(`/features?${query}`).catch(() => undefined)
    this.places.value = answer?.features ?? this.places.value
  }
}
