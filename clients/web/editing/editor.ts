import { batch, type Signal, signal } from '@preact/signals'
import type { TagChanges } from '../../../shared/model/tags.ts'
import { type Command, type Id, Refusal, type SharedMap } from '../../sdk/index.ts'
import type { Sketch } from '../map/pen.ts'
import type { Shapes } from '../map/shapes.ts'
import type { Mode } from './mode.ts'
import { EditPlan } from './plan.ts'
import { selectMode } from './select.ts'
import { type Pointer, type Snap, snap } from './snapping.ts'

export type Candidates = Readonly<Record<string, readonly string[]>>

/** How editing reaches the person. */
export interface Prompts {
  refused(refusal: Refusal): void
  /** Asks which value each key is to have. Undefined if they would rather not go on. */
  settle(candidates: Candidates): Promise<TagChanges | undefined>
}

/** What follows the pointer. */
export interface Preview {
  readonly hover?: Id
  readonly sketch?: Sketch
  readonly target?: Snap
}

/** The selection, the mode and the work in hand, each in a signal. It knows nothing of the page. */
export class Editor {
  readonly map: SharedMap
  readonly shapes: Shapes
  readonly pointer = signal<Pointer>()
  /** Stands in for the Shift key where there is no keyboard. */
  readonly adding = signal(false)
  readonly #selection = signal<readonly Id[]>([])
  readonly #mode: Signal<Mode>
  readonly #preview = signal<Preview>({})
  readonly #prompts: Prompts

  constructor(map: SharedMap, shapes: Shapes, prompts: Prompts) {
    this.map = map
    this.shapes = shapes
    this.#prompts = prompts
    this.#mode = signal(selectMode(this))
    map.on('change', () => {
      const left = this.selection.filter((id) => map.get(id))
      if (left.length < this.selection.length) this.select(left)
    })
  }

  get selection(): readonly Id[] {
    return this.#selection.value
  }

  get mode(): Mode {
    return this.#mode.value
  }

  get preview(): Preview {
    return this.#preview.value
  }

  get canEdit(): boolean {
    return this.map.role !== 'viewer'
  }

  select(ids: readonly Id[]): void {
    this.#selection.value = [...new Set(ids)].filter((id) => this.map.get(id))
  }

  /** Drops the work in hand. With no mode, goes back to selecting. */
  enter(mode: Mode = selectMode(this)): void {
    batch(() => {
      this.#mode.value = mode
      this.show({})
    })
  }

  show(preview: Preview): void {
    this.#preview.value = preview
  }

  snap(pointer: Pointer, ignored?: Id): Snap {
    return snap(this.map, this.shapes, pointer, ignored)
  }

  /** False if it was refused, which the person has then been told. */
  attempt(work: () => unknown): boolean {
    try {
      work()
      return true
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
      this.#prompts.refused(error)
      return false
    }
  }

  /** `seen` is the map's `seq` when the person began the edit, if that was earlier. */
  apply(commands: readonly Command[], seen?: number): boolean {
    return this.attempt(() => commands.length > 0 && this.map.edit(commands, { seen }))
  }

  /** Makes one edit, and selects what `build` gives. */
  plan(build: (plan: EditPlan) => readonly Id[], seen?: number): boolean {
    return this.attempt(() => {
      const plan = new EditPlan(this.map)
      const selection = build(plan)
      if (plan.commands.length > 0) this.map.edit(plan.commands, { seen })
      this.select(selection)
    })
  }

  /** Makes one object of several, asking first about tags that disagree, and selects it. */
  async merge(command: Extract<Command, { op: 'combineWays' | 'mergeNodes' }>): Promise<void> {
    let tags: TagChanges | undefined = {}
    try {
      this.map.preview([command])
    } catch (error) {
      // Any other refusal is met again, and told, below.
      if (error instanceof Refusal && error.code === 'tag-conflict') {
        tags = await this.#prompts.settle(error.details?.candidates as Candidates)
      }
    }
    if (tags && this.apply([{ ...command, tags }]))
      this.select('ways' in command ? command.ways : command.nodes)
  }

  undo(): void {
    if (this.mode.stepBack) this.mode.stepBack()
    else this.attempt(() => this.map.undo())
  }

  redo(): void {
    this.attempt(() => this.map.redo())
  }
}
