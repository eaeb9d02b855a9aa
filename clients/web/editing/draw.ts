import { signal } from '@preact/signals'
import { distance, type Position, project } from '../../../shared/geometry/distance.ts'
import { isNode, isWay, refsOf } from '../../../shared/model/feature.ts'
import { sameTags } from '../../../shared/model/tags.ts'
import type { Id, Tags } from '../../sdk/index.ts'
import { between } from '../map/mercator.ts'
import { waysOf } from '../map/shapes.ts'
import type { Editor } from './editor.ts'
import { followSnap } from './follow.ts'
import type { Mode } from './mode.ts'
import type { EditPlan } from './plan.ts'
import { gripOf, type Pointer, type Snap } from './snapping.ts'

/** The end of a way that a drawing goes on from, with what is needed should that way change meanwhile. */
interface Continued {
  readonly way: Id
  readonly from: Id
  readonly tags?: Tags
  /** The other ways at `from` when the drawing began. A way that is there later may be a piece split from `way`. */
  readonly others?: readonly Id[]
}

/** All there is to a drawing, as plain data. */
export interface DrawingState {
  readonly name: 'line' | 'area'
  readonly continued?: Continued
  readonly stops: readonly Snap[]
  /** The line, as indexes into `stops`. A line that meets itself has one index twice. */
  readonly path: readonly number[]
}

/**
 * Where a click would take the drawing: to a stop that it has, or a new one. `divides` is the place in the path at
 * which the new stop also lies on one of the drawing's own segments.
 */
interface Step {
  readonly target: Snap
  readonly divides?: number
}

/** Draws a line or an area, or continues a way from its end. The whole drawing is one edit. */
export class Drawing implements Mode {
  readonly name: 'line' | 'area'
  readonly #editor: Editor
  readonly #continued: Continued | undefined
  #stops: Snap[] = []
  readonly #now = signal<readonly number[]>([])
  readonly #earlier: (readonly number[])[] = []
  readonly #undone: (readonly number[])[] = []
  #clicked: { readonly at: Position; readonly path: readonly number[] } | undefined
  #saved = false

  constructor(editor: Editor, name: 'line' | 'area', continued?: Continued) {
    this.name = name
    this.#editor = editor
    const [way, start] = [continued?.way, continued?.from].map((id) => id && editor.map.get(id))
    this.#continued = continued
    if (!continued || !way || !start || !isWay(way) || !isNode(start)) return
    this.#continued = { tags: way.tags, others: waysOf(editor.map, start.id), ...continued }
    this.#stops = [{ node: start.id, at: { lat: start.lat, lon: start.lon } }]
    this.#now.value = [0]
  }

  static from(editor: Editor, { name, continued, stops, path }: DrawingState): Drawing {
    const drawing = new Drawing(editor, name, continued)
    drawing.#stops = [...stops]
    drawing.#now.value = path
    for (let length = continued ? 1 : 0; length < path.length; length++)
      drawing.#earlier.push(path.slice(0, length))
    return drawing
  }

  get unfinished(): DrawingState | undefined {
    if (this.#path.length <= (this.#continued ? 1 : 0) || this.#saved) return undefined
    return { name: this.name, continued: this.#continued, stops: this.#stops, path: this.#path }
  }

  get hint(): string {
    if (this.#path.length === 0) return `Click the map to start the ${this.name}.`
    return 'Click to add nodes, and the last one again to finish.'
  }

  move(pointer: Pointer): void {
    this.#show(this.#stepTo(pointer).target)
  }

  click(pointer: Pointer): void {
    const { target, divides } = this.#stepTo(pointer)
    const path = [...this.#path]
    const known = this.#stops.indexOf(target)
    const stop = known < 0 ? this.#stops.push(target) - 1 : known
    const closes = stop === path[0]
    if (stop === path.at(-1)) {
      // The second half of a double click that began the drawing is no attempt to finish.
      if (path.length > 1) this.finish()
    } else if (closes && path.length < 3) this.#editor.tell('A ring needs three corners.')
    else if (this.name === 'area' && closes) this.finish()
    else if (this.name === 'area' && path.includes(stop))
      this.#editor.tell('The outline has that corner already.')
    else {
      if (divides !== undefined) path.splice(divides, 0, stop)
      this.#undone.length = 0
      this.#go([...path, stop], this.#earlier)
      this.#clicked = { at: pointer.at, path: this.#path }
      const nodes = refsOf(this.#continued && this.#editor.map.get(this.#continued.way))
      if (closes || (target.node && [nodes[0], nodes.at(-1)].includes(target.node))) this.finish()
    }
  }

  stepBack(): void {
    const path = this.#earlier.pop()
    if (path) this.#go(path, this.#undone)
    else this.#editor.enter()
  }

  stepForward(): void {
    const path = this.#undone.pop()
    if (path) this.#go(path, this.#earlier)
  }

  /** Keeps each stop on what it was put on, wherever others have taken that. */
  refresh(): void {
    const joined = (): number => this.#course.filter(({ node, way }) => node ?? way).length
    const before = joined()
    this.#stops = this.#stops.map((stop) => followSnap(this.#editor.map, stop))
    if (joined() < before && !this.#saved)
      this.#editor.tell('Something that your drawing was joined to has been deleted.')
    this.#show(this.#editor.preview.target)
  }

  get complete(): boolean {
    return new Set(this.#path).size >= (this.name === 'area' ? 3 : 2)
  }

  finish(): void {
    if (!this.complete) {
      this.#editor.tell(this.name === 'area' ? 'An area needs three corners.' : 'A line needs two nodes.')
      return
    }
    const saved = (): void => {
      this.#saved = true
      if (this.#continued) this.#editor.enter()
      else this.#editor.drew()
    }
    this.#editor.plan((plan) => [this.#draw(plan)], { saved })
  }

  #draw(plan: EditPlan): Id {
    const ids = new Map([...new Set(this.#course)].map((stop) => [stop, plan.nodeAt(stop)]))
    const nodes = this.#course.map((stop) => ids.get(stop) as Id).filter((id, i, all) => id !== all[i - 1])
    if (this.name === 'area') return plan.way([...nodes, nodes[0]], { area: 'yes' })
    if (!this.#continued) return plan.way(nodes, {})
    const { tags = {} } = this.#continued
    const [from, ...onward] = nodes
    const endsHere = (id: Id): boolean => {
      const all = refsOf(plan.graph.get(id))
      return all[0] !== all.at(-1) && [all[0], all.at(-1)].includes(from)
    }
    const sameRoad = (id: Id): boolean => sameTags(plan.graph.get(id)?.tags ?? {}, tags)
    // Someone may have split or combined the way meanwhile, or continued or deleted it.
    const heirs = waysOf(plan.graph, from).filter((id) => !this.#continued?.others?.includes(id))
    const way = [this.#continued.way, ...heirs.filter(sameRoad)].find(endsHere)
    if (!way) return plan.way(nodes, plan.graph.get(this.#continued.way)?.tags ?? tags)
    plan.add({ op: 'extendWay', way, from, nodes: onward })
    return way
  }

  get #path(): readonly number[] {
    return this.#now.value
  }

  get #course(): Snap[] {
    return this.#path.map((stop) => this.#stops[stop])
  }

  #go(path: readonly number[], history: (readonly number[])[]): void {
    history.push(this.#path)
    this.#now.value = path
    this.#show(undefined)
  }

  /** The drawing's own stops and segments catch only a close click, or a small outline would lose corners. */
  #stepTo(pointer: Pointer): Step {
    const course = this.#course
    const grip = gripOf(pointer)
    const [own] = course
      .filter(({ at }) => distance(at, pointer.at) < grip)
      .sort((a, b) => distance(a.at, pointer.at) - distance(b.at, pointer.at))
    if (own) return { target: own }
    // The first half of a double click may have snapped to a place further off.
    const again = this.#clicked?.path === this.#path && distance(this.#clicked.at, pointer.at) < grip / 2
    if (again) return { target: course[course.length - 1] }
    const target = this.#editor.snap(pointer, { skipped: (id) => course.some(({ node }) => node === id) })
    if (this.name === 'area' || target.node || !this.#editor.snaps(pointer)) return { target }
    for (let i = 1; i < course.length - 1; i++) {
      const { along, metres } = project(pointer.at, course[i - 1].at, course[i].at)
      if (metres < grip) return { target: { at: between(course[i - 1].at, course[i].at, along) }, divides: i }
    }
    return { target }
  }

  #show(target: Snap | undefined): void {
    const points = [...this.#course, ...(target ? [target] : [])].map(({ at }) => at)
    const line = this.name === 'area' && points.length > 2 ? [...points, points[0]] : points
    this.#editor.show({ target, sketch: { lines: [line], points } })
  }
}
