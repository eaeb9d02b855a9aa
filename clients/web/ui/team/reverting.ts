import type { Event } from '../../../../shared/protocol/event.ts'
import { counted } from '../../editing/wording.ts'
import { ask } from '../kit/dialog.tsx'
import { toast } from '../kit/toasts.tsx'
import type { Workspace } from '../workspace.ts'

/** An event as `GET /events` gives it, with the `seq` of its revert if it has one. */
export type Found = Event & { readonly revertedBy?: number }

export const canRevert = ({ changes, revertedBy, kind }: Found): boolean =>
  changes.length > 0 && !revertedBy && kind !== 'upstream'

/** Takes events back, and says what came of it. False if that was refused. */
export async function revert(workspace: Workspace, events: readonly Found[]): Promise<boolean> {
  try {
    const seqs = events.map(({ seq }) => seq)
    const { reverts } = await workspace.api.post<{ reverts: Pick<Event, 'changes' | 'notices'>[] }>(
      '/revert',
      { seqs },
    )
    if (reverts.every(({ changes }) => changes.length === 0))
      toast('Nothing was left to revert: later edits have replaced it.')
    else if (reverts.some(({ notices }) => notices.length > 0))
      toast('Reverted, except for what has been edited since.')
    else toast('Reverted.')
    return true
  } catch (error) {
    workspace.tell(error)
    return false
  }
}

/** The same, once the person has seen how far it reaches. */
export async function askAndRevert(workspace: Workspace, events: readonly Found[]): Promise<boolean> {
  const objects = new Set(events.flatMap(({ changes }) => changes.map(({ id }) => id))).size
  const authors = [...new Set(events.map(({ actor }) => actor))].join(', ')
  const reach = `This takes back work by ${authors} on ${counted(objects, 'object')}, and spares what was done since.`
  return (
    (await ask(`Revert ${counted(events.length, 'edit')}?`, reach, 'Revert')) && revert(workspace, events)
  )
}
