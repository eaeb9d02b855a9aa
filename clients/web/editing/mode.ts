import type { Pointer } from './snapping.ts'

/** What a press on the map becomes if the pointer moves before it is let go. */
export interface Drag {
  move(pointer: Pointer): void
  drop(pointer: Pointer): void
}

/** What the pointer does on the map. */
export interface Mode {
  readonly name: 'select' | 'point' | 'line' | 'area' | 'move' | 'rotate' | 'scale'
  /** What to do next. */
  readonly hint: string
  move(pointer: Pointer): void
  click(pointer: Pointer): void
  doubleClick?(pointer: Pointer): void
  /** With no drag to give, the map pans. */
  grab?(pointer: Pointer): Drag | undefined
  /** Keeps what has been done, and leaves the mode. */
  finish?(): void
  /** Takes back one step within the mode. */
  stepBack?(): void
}
