import type { Event } from '../../../shared/protocol/event.ts'
import type { Notice } from '../../sdk/index.ts'
import { counted, gistOf } from '../editing/wording.ts'
import type { Workspace } from '../workspace.ts'
import { avatar, button, entry, note, timeOf } from './controls.ts'
import { type Child, h } from './dom.ts'
import { noticeWords, restoreButton } from './notices.ts'
import type { Panel } from './sidebar.ts'
import { toast } from './toasts.ts'

const PAGE = 40
/** Edits outside what is loaded raise no change here, but they do move `seq`. */
const LOOK_MS = 500

/** The workspace's events, newest first. */
export function activityPanel(workspace: Workspace): Panel {
  const { api, map } = workspace
  const list = h('ol', { class: 'list', 'aria-label': 'Activity' })
  const state = note()
  /** The events after `from`, up to and with `to`, are listed. */
  let listed: { from: number; to: number } | undefined
  let busy = false
  let timer: ReturnType<typeof setInterval> | undefined

  const read = async (from: number, to: number, show: (rows: HTMLElement[]) => void): Promise<void> => {
    if (busy) return
    busy = true
    const answer = await api
      .get<{ events: Event[] }>(`/events?after=${from}&limit=${to - from}`)
      .catch(() => undefined)
    busy = false
    if (answer) show(answer.events.reverse().flatMap((event) => eventRow(workspace, event) ?? []))
    state.textContent = !answer ? 'The activity needs the server.' : list.firstChild ? '' : 'No edits yet.'
    older.hidden = !listed?.from
  }
  const readNewer = (): unknown => {
    const to = map.seq
    const from = Math.max(0, to - PAGE)
    if (listed?.to === to) return undefined
    // A feed that has fallen far behind, or has grown long, starts again.
    const kept =
      listed && listed.to >= from && listed.to < to && to - listed.from < 25 * PAGE ? listed : undefined
    return read(kept?.to ?? from, to, (rows) => {
      list[kept ? 'prepend' : 'replaceChildren'](...rows)
      listed = { from: kept?.from ?? from, to }
    })
  }
  const readOlder = (): unknown => {
    const { from: until = 0, to = 0 } = listed ?? {}
    const from = Math.max(0, until - PAGE)
    return read(from, until, (rows) => {
      list.append(...rows)
      listed = { from, to }
    })
  }
  const older = button('Show older', readOlder, { class: 'small', hidden: true })
  const shown = (visible: boolean): void => {
    clearInterval(timer)
    if (!visible) return
    timer = setInterval(() => map.status.state !== 'offline' && readNewer(), LOOK_MS)
    readNewer()
  }
  return { element: h('div', {}, h('section', {}, list, state, older)), shown }
}

function eventRow(workspace: Workspace, event: Event): HTMLElement | undefined {
  const { seq, actor, time, comment, changes, notices } = event
  const gist = gistOf(event)
  if (!gist && notices.length === 0) return undefined
  const title = gist
    ? `${actor} ${gist.verb} ${workspace.forms.labelOf(gist.subject)}`
    : `An edit by ${actor} changed nothing`
  const detail = [
    timeOf(time),
    changes.length > 1 && ` · ${counted(changes.length, 'object')}`,
    comment && ` · ${comment}`,
  ]
  const noticeRow = (notice: Notice): Child =>
    h(
      'div',
      { class: 'told' },
      h('p', {}, noticeWords(workspace, notice)),
      restoreButton(workspace, notice, () => toast('Restored.')),
    )
  return h(
    'li',
    { class: 'event' },
    entry(title, detail, () => gist && workspace.reveal([gist.subject.id]), avatar(actor)),
    gist &&
      workspace.editor.canEdit &&
      button('Revert', () => revert(workspace, seq), { class: 'small quiet' }),
    notices.slice(0, 10).map(noticeRow),
  )
}

async function revert(workspace: Workspace, seq: number): Promise<void> {
  try {
    const { reverts } = await workspace.api.post<{ reverts: Pick<Event, 'changes' | 'notices'>[] }>(
      '/revert',
      { seq },
    )
    const [{ changes, notices }] = reverts
    if (changes.length === 0) toast('Nothing was left to revert: later edits have replaced it.')
    else toast(notices.length > 0 ? 'Reverted, except for what has been edited since.' : 'Reverted.')
  } catch (error) {
    workspace.tell(error)
  }
}
