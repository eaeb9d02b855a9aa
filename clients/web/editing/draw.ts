import { signal } from '@preact/signals'
import { distance } from '../../../shared/geometry/distance.ts'
import { isNode, refsOf } from '../../../shared/model/feature.ts'
import type { Id } from '../../sdk/index.ts'
import type { Editor } from './editor.ts'
import type { Mode } from './mode.ts'
import type { Pointer, Snap } from './snapping.ts'

export function pointMode(editor: Editor): Mode {
  return {
    name: 'point',
    hint: 'Click the map to place the point.',
    move(pointer) {
      const target = editor.snap(pointer)
      editor.show({ target, sketch: { lines: [], points: [target.at] } })
    },
    click(pointer) {
      if (editor.plan((plan) => [plan.nodeAt(editor.snap(pointer))])) editor.enter()
    },
  }
}

/** Draws a line or an area, or continues a way from its end. The whole drawing is one edit. */
export class Drawing implements Mode {
  readonly name: 'line' | 'area'
  readonly #editor: Editor
  readonly #continued: { way: Id; from: Id } | undefined
  /** A ring ends with the very stop that it began with. */
  readonly #stops = signal<readonly Snap[]>([])

  constructor(editor: Editor, name: 'line' | 'area', continued?: { way: Id; from: Id }) {
    this.name = name
    this.#editor = editor
    this.#continued = continued
    const start = continued && editor.map.get(continued.from)
    if (isNode(start)) this.#stops.value = [{ node: start.id, at: { lat: start.lat, lon: start.lon } }]
  }

  get hint(): string {
    if (this.#stops.value.length === 0) return `Click the map to start the ${this.name}.`
    return 'Click to add nodes, and the last one again to finish.'
  }

  move(pointer: Pointer): void {
    this.#show(this.#targetOf(pointer))
  }

  click(pointer: Pointer): void {
    const stops = this.#stops.value
    const target = this.#targetOf(pointer)
    if (target === stops.at(-1)) {
      if (stops.length >= this.#least) this.finish()
      return
    }
    if (target === stops[0] && stops.length < 3) return
    this.#stops.value = [...stops, target]
    const way = this.#continued && this.#editor.map.get(this.#continued.way)
    const ends = [refsOf(way)[0], refsOf(way).at(-1)]
    const closes = target === stops[0] || (target.node !== undefined && ends.includes(target.node))
    this.#show(target)
    if (stops.length > 0 && closes) this.finish()
  }

  stepBack(): void {
    if (this.#stops.value.length <= (this.#continued ? 1 : 0)) {
      this.#editor.enter()
      return
    }
    this.#stops.value = this.#stops.value.slice(0, -1)
    this.#show(undefined)
  }

  finish(): void {
    const stops = this.#stops.value
    if (stops.length < this.#least) {
      this.#editor.enter()
      return
    }
    const ring = this.name === 'area' && stops.at(-1) !== stops[0] ? [...stops, stops[0]] : stops
    const made = this.#editor.plan((plan) => {
      const ids = new Map([...new Set(ring)].map((stop) => [stop, plan.nodeAt(stop)]))
      const nodes = ring.map((stop) => ids.get(stop) as Id)
      if (!this.#continued) return [plan.way(nodes, this.name === 'area' ? { area: 'yes' } : {})]
      const { way, from } = this.#continued
      const still = [refsOf(plan.graph.get(way))[0], refsOf(plan.graph.get(way)).at(-1)].includes(from)
      // Someone else may have continued or deleted the way meanwhile, which must not cost the drawing.
      if (!still) return [plan.way(nodes, plan.graph.get(way)?.tags ?? {})]
      plan.add({ op: 'extendWay', way, from, nodes: nodes.slice(1) })
      return [way]
    })
    if (made) this.#editor.enter()
  }

  get #least(): number {
    return this.name === 'area' ? 3 : 2
  }

  #targetOf(pointer: Pointer): Snap {
    const target = this.#editor.snap(pointer)
    const own = this.#stops.value.findLast(({ at, node }) =>
      target.node ? node === target.node : distance(at, pointer.at) < pointer.reach,
    )
    return own ?? target
  }

  #show(target: Snap | undefined): void {
    const points = [...this.#stops.value, ...(target ? [target] : [])].map(({ at }) => at)
    const line = this.name === 'area' && points.length > 2 ? [...points, points[0]] : points
    this.#editor.show({ target, sketch: { lines: [line], points } })
  }
}
