import { Board } from '../../notes/board.ts'
import { createNotes } from '../../notes/index.ts'
import type { Service } from '../../runtime/service.ts'
import type { Parts } from '../parts.ts'

export const start = ({ context, maps }: Parts): Service => createNotes(new Board(context, maps))
