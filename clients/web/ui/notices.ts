import type { Notice } from '../../sdk/index.ts'
import { withNames } from '../editing/wording.ts'
import type { Workspace } from '../workspace.ts'
import { button } from './controls.ts'
import { type Child, h } from './dom.ts'
import { toast } from './toasts.ts'

/** Whose edit gave way to whose, and what it was. */
export function noticeWords({ map, forms }: Workspace, { author, winner, message }: Notice): Child {
  const whose = (user: string): string => (user === map.user ? 'yours' : `${user}’s`)
  const loser = author === map.user ? 'Your' : `${author}’s`
  const rival = winner === author ? 'another under the same name' : winner && whose(winner)
  const heading = rival ? `${loser} edit gave way to ${rival}` : `${loser} edit was adjusted`
  return [h('strong', {}, heading), withNames(message, (id) => forms.nameOf(id))]
}

export function restoreButton(workspace: Workspace, { id, restore }: Notice, done: () => void): Child {
  if (!restore || !workspace.editor.canEdit) return undefined
  return button('Restore', async () => {
    if (await workspace.adopt(restore, id ? [id] : [])) done()
  })
}

export function showNotices(workspace: Workspace): void {
  workspace.map.on('notice', (notice) => {
    const { id } = notice
    const show = id && button('Show', () => workspace.reveal([id]), { class: 'quiet' })
    toast(noticeWords(workspace, notice), {
      tone: 'notice',
      action: (close) => [show, restoreButton(workspace, notice, close)],
    })
  })
}
