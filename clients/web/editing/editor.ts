import type { TagChanges } from '../../../shared/model/tags.ts'
import { type Command, type Id, Refusal, type SharedMap } from '../../sdk/index.ts'
import type { Shapes } from '../map/shapes.ts'
import { Signal } from '../signal.ts'
import type { Mode, Sketch } from './mode.ts'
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

/** The selection, the mode and the work in hand. It knows nothing of the page. */
export class Editor {
  readonly map: SharedMap
  readonly shapes: Shapes
  /** The selection or the mode has changed. */
  readonly changed = new Signal()
  /** Something that follows the pointer has. */
  readonly sketched = new Signal()
  selection: readonly Id[] = []
  mode: Mode
  pointer: Pointer | undefined
  hover: Id | undefined
  sketch: Sketch | undefined
  target: Snap | undefined
  /** Stands in for the Shift key where there is no keyboard. */
  adding = false
  readonly #prompts: Prompts

  constructor(map: SharedMap, shapes: Shapes, prompts: Prompts) {
    this.map = map
    this.shapes = shapes
    this.#prompts = prompts
    this.mode = selectMode(this)
    map.on('change', () => {
      const left = this.selection.filter((id) => map.get(id))
      if (left.length < this.selection.length) this.select(left)
    })
  }

  get canEdit(): boolean {
    return this.map.role !== 'viewer'
  }

  select(ids: readonly Id[]): void {
    this.selection = [...new Set(ids)].filter((id) => this.map.get(id))
    this.changed.emit()
  }

  /** Drops the work in hand. With no mode, goes back to selecting. */
  enter(mode: Mode = selectMode(this)): void {
    this.mode = mode
    this.show({})
    this.changed.emit()
  }

  show({ hover, sketch, target }: Partial<Pick<Editor, 'hover' | 'sketch' | 'target'>>): void {
    Object.assign(this, { hover, sketch, target })
    this.sketched.emit()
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

  apply(commands: readonly Command[]): boolean {
    return this.attempt(() => commands.length > 0 && this.map.edit(commands))
  }

  /** Makes one edit, and selects what `build` gives. */
  plan(build: (plan: EditPlan) => readonly Id[]): boolean {
    return this.attempt(() => {
      const plan = new EditPlan(this.map)
      const selection = build(plan)
      if (plan.commands.length > 0) this.map.edit(plan.commands)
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
