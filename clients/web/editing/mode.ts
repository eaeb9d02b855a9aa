import type { DrawingState } from './draw.ts'
import type { Pointer } from './snapping.ts'

/** What a press on the map becomes if the pointer moves before it is let go. */
export interface Drag {
  move(pointer: Pointer): void
  drop(pointer: Pointer): void
}

/** What the pointer does on the map. */
export interface Mode {
  readonly name: 'select' | 'point' | 'line' | 'area' | 'move' | 'rotate' | 'scale' | 'paste'
  /** What to do next. */
  readonly hint: string
  move(pointer: Pointer): void
  click(pointer: Pointer): void
  doubleClick?(pointer: Pointer): void
  /** With no drag to give, the map pans. */
  grab?(pointer: Pointer): Drag | undefined
  /** Work that would be lost by leaving the mode. */
  readonly unfinished?: DrawingState
  /** Whether there is enough of it to `finish`. */
  readonly complete?: boolean
  /** Keeps what has been done, and leaves the mode. */
  finish?(): void
  /** Undo and redo within the mode. */
  stepBack?(): void
  stepForward?(): void
  /** The mode has been entered, or the map has changed under it. */
  refresh?(): void
}
