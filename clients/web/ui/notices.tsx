import type { VNode } from 'preact'
import { useLayoutEffect, useState } from 'preact/hooks'
import type { Event } from '../../../shared/protocol/event.ts'
import type { Notice } from '../../sdk/index.ts'
import { counted, withNames } from '../editing/wording.ts'
import { useMap, useWorkspace } from './context.ts'
import type { InboxEntry, ToldNotice } from './inbox.ts'
import { Badge, Button, Note, Time } from './kit/controls.tsx'
import { Dialog, showDialog, useCloseDialog } from './kit/dialog.tsx'
import { Icon } from './kit/icons.tsx'
import { Toast, toast } from './kit/toasts.tsx'
import { askToReplace } from './replacing.tsx'
import type { Workspace } from './workspace.ts'

/** A phone's map has room for one. */
const MOST_TOASTS = matchMedia('(max-width: 620px)').matches ? 1 : 2
const PATIENCE_MS = 5000

/** Whose edit gave way to whose, and what it was. */
export function NoticeWords({ notice: { code, author, winner, message } }: { notice: Notice }): VNode {
  const { forms } = useWorkspace()
  const { user } = useMap()
  const loser = author === user ? 'Your' : `${author}’s`
  const rival =
    winner === author ? 'another under the same name' : winner === user ? 'yours' : winner && `${winner}’s`
  if (code === 'typing-unsaved')
    return (
      <>
        <strong>Your typing was not saved</strong>
        {message}
      </>
    )
  return (
    <>
      <strong>{rival ? `${loser} edit gave way to ${rival}` : `${loser} edit was adjusted`}</strong>
      {withNames(message, (id) => forms.nameOf(id))}
    </>
  )
}

/** Brings back what gave way. It asks first if that would overwrite something later than the notice. */
async function restore(
  workspace: Workspace,
  { id, seq, restore: commands = [] }: ToldNotice,
): Promise<boolean> {
  const { api, map, editor } = workspace
  const [answer] = await Promise.all([
    api
      .get<{ events: Event[] }>(`/events?after=${seq - 1}&limit=1`, AbortSignal.timeout(PATIENCE_MS))
      .catch(() => undefined),
    workspace.fetch(id ? [id] : []),
  ])
  const changes = answer?.events[0]?.changes
  const seen = map.seq
  const agreed = await askToReplace(
    workspace,
    commands,
    changes && ((one) => changes.find((change) => change.id === one)?.after),
  )
  return agreed !== false && editor.apply(commands, seen)
}

export function RestoreButton({ notice, onDone }: { notice: ToldNotice; onDone?(): void }): VNode | null {
  const workspace = useWorkspace()
  if (!notice.restore || !workspace.editor.canEdit) return null
  const run = async (): Promise<void> => {
    if (!(await restore(workspace, notice))) return
    toast('Restored.')
    onDone?.()
  }
  return <Button onClick={run}>Restore</Button>
}

/** The oldest unread notices, over the map. One that arrives goes on top, and so moves none of them. */
export function NoticeToasts(): VNode {
  const workspace = useWorkspace()
  const { inbox } = workspace
  const { unread } = inbox
  const rest = unread.length - MOST_TOASTS
  return (
    <>
      {rest > 0 && (
        <Button class="more-notices small" onClick={showNotices}>
          And {counted(rest, 'more notice')}
        </Button>
      )}
      {unread.slice(-MOST_TOASTS).map((entry) => {
        const { key, notice } = entry
        const { id } = notice
        const close = (): void => inbox.markRead([entry])
        return (
          <Toast key={key} tone="notice" message={<NoticeWords notice={notice} />} onClose={close}>
            {id && (
              <Button class="quiet" onClick={() => workspace.reveal([id])}>
                Show
              </Button>
            )}
            <RestoreButton notice={notice} onDone={close} />
          </Toast>
        )
      })}
    </>
  )
}

const showNotices = (): unknown => showDialog(<NoticeList />)

export function NoticesButton(): VNode {
  const { length } = useWorkspace().inbox.unread
  const label = length > 0 ? `Notices, ${length} unread` : 'Notices'
  return (
    <Button class="quiet square bell" aria-label={label} title={label} onClick={showNotices}>
      <Icon name="bell" />
      <Badge count={length} />
    </Button>
  )
}

/** The notices as they were when it opened, which then count as read. */
function NoticeList(): VNode {
  const workspace = useWorkspace()
  const close = useCloseDialog()
  const [entries] = useState(workspace.inbox.entries)
  useLayoutEffect(() => workspace.inbox.markRead(entries), [])
  const row = ({ key, notice, time, read }: InboxEntry): VNode => {
    const { id } = notice
    const show = (one: string): unknown => workspace.reveal([one]).then(close)
    return (
      <li key={key} class={read ? 'told read' : 'told'}>
        <p>
          <NoticeWords notice={notice} />{' '}
          <small>
            <Time iso={time} />
          </small>
        </p>
        {id && (
          <Button class="quiet" onClick={() => show(id)}>
            Show
          </Button>
        )}
        <RestoreButton notice={notice} />
      </li>
    )
  }
  return (
    <Dialog title="Notices">
      <ul class="list notices" aria-label="Notices">
        {entries.map(row)}
      </ul>
      {entries.length === 0 && <Note>When one of your edits meets someone else’s, you are told here.</Note>}
    </Dialog>
  )
}
