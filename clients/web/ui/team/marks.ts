import { signal } from '@preact/signals'
import type { Position } from '../../../../shared/geometry/distance.ts'
import type { Change } from '../../../sdk/index.ts'
import { type Comparison, compare, neededFor } from '../../editing/differences.ts'
import type { Pen } from '../../map/pen.ts'
import type { Workspace } from '../workspace.ts'

const COLOURS = { before: '#c22f2f', after: '#14803c', open: '#8a3ffc', resolved: '#8b93a1' }

/** The change whose old and new shapes are on the map. */
const compared = signal<Comparison>()
let turn = 0
/** The note whose thread is open. */
export const openNote = signal<number>()
/** Set while the next click on the map is to place a note. */
export const placing = signal<(place: Position) => void>()

export async function showComparison(
  workspace: Workspace,
  changes: readonly Change[],
  others: Parameters<typeof compare>[2],
): Promise<void> {
  const own = ++turn
  await workspace.fetch(neededFor(changes))
  if (own !== turn) return
  compared.value = compare(workspace.map, changes, others)
  workspace.view.show(compared.value.box, workspace.loader.leastZoom)
}

export function hideComparison(): void {
  turn++
  compared.value = undefined
}

/** Resolved notes show only while notes are being looked at. */
export function markedNotes({
  notes,
  tab,
}: Workspace): (Position & { id: number; status: 'open' | 'resolved' })[] {
  return [...notes.items.values()].filter(({ status }) => status === 'open' || tab.value.name === 'Notes')
}

export function drawTeamMarks(pen: Pen, workspace: Workspace): void {
  const { before, after } = compared.value ?? {}
  // The old shape is dashed, and the new one covers it where the two agree.
  if (before) pen.sketch(before, COLOURS.before)
  if (after) pen.sketch(after, COLOURS.after, [])
  for (const note of markedNotes(workspace)) {
    if (note.id === openNote.value) pen.dot(note, 12, `${COLOURS.open}30`, COLOURS.open)
    pen.pin(note, COLOURS[note.status], note.status === 'open' ? '?' : '✓')
  }
}
