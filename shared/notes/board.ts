import type { BBox } from '../geometry/bbox.ts'
import type { Id } from '../model/id.ts'
import type { Note, NoteAction } from './note.ts'

/** A new note. It needs a place, an object to take one from, or both. */
export interface NewNote {
  readonly lat?: number
  readonly lon?: number
  readonly object?: Id
  readonly text: string
  readonly key?: string
}

export interface NoteReply {
  readonly id: number
  readonly action: Exclude<NoteAction, 'opened'>
  readonly text: string
  readonly key?: string
}

export interface NoteQuery {
  readonly bbox?: BBox
  readonly object?: Id
  /** An id, which is left out. */
  readonly before?: number
  readonly minSeq?: number
}

/** The notes of every workspace, which the notes service and the OSM API both serve. */
export interface NoteBoard {
  /** Newest first. */
  list(workspace: string, query: NoteQuery): Promise<{ seq: number; notes: Note[] }>
  get(workspace: string, id: number, minSeq?: number): Promise<{ seq: number; note: Note }>
  write(workspace: string, user: string, step: NewNote | NoteReply): Promise<{ seq: number; note: Note }>
}
