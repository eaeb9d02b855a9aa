import { batch, type Signal, signal } from '@preact/signals'
import type { Change } from '../../../shared/model/change.ts'
import type { TagChanges, Tags } from '../../../shared/model/tags.ts'
import { type Command, type Id, Refusal, type SharedMap, type Warning } from '../../sdk/index.ts'
import type { Sketch } from '../map/pen.ts'
import type { Shapes } from '../map/shapes.ts'
import type { Copied } from './clipboard.ts'
import type { Drag, Mode } from './mode.ts'
import { EditPlan } from './plan.ts'
import { type Remedy, remedyFor } from './remedies.ts'
import { selectMode } from './select.ts'
import { type Exclusions, type Pointer, type Snap, snap } from './snapping.ts'

/** For each key on which the objects of a merge disagree, the values that they have. */
export type Candidates = Readonly<Record<string, readonly string[]>>

/** The messages and questions that the editor has for the person. The page decides how they are shown. */
export interface Prompts {
  refused(refusal: Refusal): void
  told(message: string): void
  /** An undo or a redo has made these changes. */
  tookBack(what: 'Undo' | 'Redo', changes: readonly Change[]): void
  /** Asks whether to do harm. Undefined if they would rather not go on. */
  warn(warnings: readonly Warning[], remedy?: Remedy): Promise<'anyway' | 'remedy' | undefined>
  /**
   * Asks which value each key is to have, and whether `partial` tags are to cover the whole. Undefined if they
   * cancel.
   */
  settle(candidates: Candidates, partial: Tags): Promise<TagChanges | undefined>
}

/** What follows the pointer. */
export interface Preview {
  readonly hover?: Id
  readonly sketch?: Sketch
  readonly target?: Snap
}

export interface SaveOptions {
  /** The map's `seq` when the person began the edit, if that was earlier. */
  readonly seen?: number
  /** Runs once the edit is made, which may be after a question or never. */
  saved?(): void
}

interface Proposal {
  readonly commands: readonly Command[]
  readonly selection?: readonly Id[]
}

/** The selection, the mode and the work in hand, each in a signal. It knows nothing of the page. */
export class Editor {
  readonly map: SharedMap
  readonly shapes: Shapes
  readonly prompts: Prompts
  readonly pointer = signal<Pointer>()
  /** These stand in for the Shift and Alt keys where there is no keyboard. */
  readonly adding = signal(false)
  readonly snapping = signal(true)
  readonly clipboard = signal<Copied>()
  /** The selected object, if it has just been drawn and so has yet to be told what it is. */
  readonly fresh = signal<Id>()
  /** What the pointer is dragging. Whoever clears this calls the drag off. */
  drag: Drag | undefined
  readonly #selection = signal<readonly Id[]>([])
  readonly #mode: Signal<Mode>
  readonly #preview = signal<Preview>({})
  /** A drawing that was given up since the last edit, for undo to bring back. */
  readonly #discarded = signal<Mode>()

  constructor(map: SharedMap, shapes: Shapes, prompts: Prompts) {
    this.map = map
    this.shapes = shapes
    this.prompts = prompts
    this.#mode = signal(selectMode(this))
    map.on('change', ({ local }) => {
      const left = this.selection.filter((id) => map.get(id))
      if (left.length < this.selection.length) this.select(left)
      if (local) this.#discarded.value = undefined
      this.mode.refresh?.()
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

  get canUndo(): boolean {
    return this.mode.name !== 'select' || this.#discarded.value !== undefined || this.map.canUndo
  }

  get canRedo(): boolean {
    return this.mode.name === 'select' ? this.map.canRedo : this.mode.stepForward !== undefined
  }

  select(ids: readonly Id[]): void {
    this.fresh.value = undefined
    this.#selection.value = [...new Set(ids)].filter((id) => this.map.get(id))
  }

  /** Drops the work in hand. With no mode, goes back to selecting. */
  enter(mode: Mode = selectMode(this)): void {
    batch(() => {
      if (this.mode.unfinished) {
        this.#discarded.value = this.mode
        this.tell('The drawing is discarded. Undo brings it back.')
      }
      this.drag = undefined
      this.#mode.value = mode
      this.show({})
      mode.refresh?.()
    })
  }

  /** Goes back to selecting, and keeps a drawing that is complete. False while that waits on a question. */
  leave(): boolean {
    if (this.mode.complete) this.mode.finish?.()
    else this.enter()
    return this.mode.name === 'select'
  }

  /** Goes back to selecting, with the selection as something newly drawn. */
  drew(): void {
    this.enter()
    this.fresh.value = this.selection[0]
  }

  show(preview: Preview): void {
    this.#preview.value = preview
  }

  tell(message: string): void {
    this.prompts.told(message)
  }

  snaps(pointer: Pointer): boolean {
    return this.snapping.value && !pointer.alt
  }

  snap(pointer: Pointer, exclusions?: Exclusions): Snap {
    return snap(this.map, this.shapes, { ...pointer, alt: !this.snaps(pointer) }, exclusions)
  }

  /** Runs `work`, and shows the person a refusal that it throws. False if it was refused. */
  attempt(work: () => unknown): boolean {
    try {
      work()
      return true
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
      this.prompts.refused(error)
      return false
    }
  }

  /** Makes one edit, asking first if it would do harm. False if it is refused. */
  apply(commands: readonly Command[], seen?: number): boolean {
    return this.#save(() => ({ commands }), { seen })
  }

  /** Like `apply`, for an edit that `build` puts together. The ids that `build` returns become the selection. */
  plan(build: (plan: EditPlan) => readonly Id[], options: SaveOptions = {}): boolean {
    return this.#save(() => {
      const plan = new EditPlan(this.map)
      return { selection: build(plan), commands: plan.commands }
    }, options)
  }

  /** Takes back the latest thing done, which need not be an edit yet. */
  undo(): void {
    const discarded = this.#discarded.value
    if (this.drag) this.cancelDrag()
    else if (this.mode.stepBack) this.mode.stepBack()
    else if (this.mode.name !== 'select') this.enter()
    else if (discarded) {
      this.#discarded.value = undefined
      this.select([])
      this.enter(discarded)
      this.tell('Undo brought the drawing back.')
    } else this.#takeBack('Undo')
  }

  redo(): void {
    if (this.mode.name !== 'select') this.mode.stepForward?.()
    else if (!this.drag) this.#takeBack('Redo')
  }

  cancelDrag(): void {
    if (this.drag) this.show({})
    this.drag = undefined
  }

  #takeBack(what: 'Undo' | 'Redo'): void {
    let made: readonly Change[] = []
    const stop = this.map.on('change', ({ changes }) => {
      made = changes
    })
    this.attempt(() => {
      if (what === 'Undo' ? this.map.undo() : this.map.redo()) this.prompts.tookBack(what, made)
      else this.tell(`There is nothing to ${what.toLowerCase()}.`)
    })
    stop()
  }

  /** The map goes on changing while a question is open, so the edit is proposed afresh after the answer. */
  #save(propose: () => Proposal, options: SaveOptions, accepted: readonly string[] = []): boolean {
    return this.attempt(() => {
      const { commands, selection } = propose()
      const found = commands.length > 0 ? this.map.preview(commands).warnings : []
      const warnings = found.filter(({ code }) => !accepted.includes(code))
      if (warnings.length > 0) return void this.#ask(warnings, propose, options, accepted)
      if (commands.length > 0) this.map.edit(commands, { seen: options.seen })
      if (selection) this.select(selection)
      options.saved?.()
    })
  }

  async #ask(
    warnings: readonly Warning[],
    propose: () => Proposal,
    options: SaveOptions,
    accepted: readonly string[],
  ): Promise<void> {
    const remedy = remedyFor(warnings)
    const answer = await this.prompts.warn(warnings, remedy)
    const amended = (): Proposal => {
      const proposal = propose()
      return { ...proposal, commands: remedy?.amend(proposal.commands) ?? [] }
    }
    const heard = [...accepted, ...warnings.map(({ code }) => code)]
    if (answer) this.#save(answer === 'remedy' ? amended : propose, options, heard)
  }
}
