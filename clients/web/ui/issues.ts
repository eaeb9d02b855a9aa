import { BBox } from '../../../shared/geometry/bbox.ts'
import { compareIssues, type Issue } from '../../../shared/validation/issue.ts'
import { counted, withNames } from '../editing/wording.ts'
import type { Chain } from '../server/answers.ts'
import { throttled } from '../signal.ts'
import type { Workspace } from '../workspace.ts'
import { button, entry, iconButton, note } from './controls.ts'
import { type Child, filler, h } from './dom.ts'
import { section } from './objects.ts'
import type { Panel } from './sidebar.ts'
import { toast } from './toasts.ts'

const MOST = 100

export function issueRow(
  workspace: Workspace,
  { id, message, severity, features, fix, place }: Issue,
): HTMLElement {
  const { api, editor, forms } = workspace
  const go = (): unknown =>
    workspace.reveal(features.slice(0, 1), place ? BBox.around(place.lon, place.lat) : undefined)
  const mark = h('span', { class: `severity ${severity}`, role: 'img', 'aria-label': severity })
  const judge = (verdict: 'dismiss' | 'undismiss', done: () => void): unknown =>
    api.post(`/issues/${encodeURIComponent(id)}/${verdict}`).then(done, (error) => workspace.tell(error))
  const dismiss = (): unknown =>
    judge('dismiss', () =>
      toast('The issue is now hidden from everyone.', {
        action: (close) => button('Bring it back', () => judge('undismiss', close)),
      }),
    )
  const text = withNames(message, (one) => forms.nameOf(one))
  return h(
    'li',
    { class: 'issue' },
    entry(text, forms.nameOf(features[0]) ?? features[0], go, mark),
    editor.canEdit && [
      fix && onceButton('Fix', () => workspace.adopt(fix, features)),
      iconButton('close', 'Ignore this issue', dismiss),
    ],
  )
}

/** Offline its row stays until the server has looked again, and must not make the same edit twice. */
function onceButton(label: string, work: () => Promise<boolean>): HTMLElement {
  const element = button(
    label,
    async () => {
      element.disabled = true
      element.disabled = await work()
    },
    { class: 'small' },
  )
  return element
}

export function issuesPanel(workspace: Workspace): Panel {
  const { issues, loader } = workspace
  const badge = h('span', { class: 'badge' })
  const list = h('ul', { class: 'list', 'aria-label': 'Issues' })
  const show = filler(list)
  const chains = chainList(workspace)
  const update = (): void => {
    const all = [...issues.items.values()]
    badge.textContent = all.length > 99 ? '99+' : String(all.length || '')
    if (!workspace.reviewing) return
    const listed = all.sort(compareIssues).slice(0, MOST)
    const none = loader.tooFarOut
      ? 'Zoom in to see issues.'
      : issues.known
        ? 'No issues in view.'
        : 'Issues need the server.'
    const rest =
      all.length > MOST ? `And ${all.length - MOST} more. Zoom in to see them.` : all.length === 0 && none
    show([listed, rest], () => [
      listed.map((issue) => issueRow(workspace, issue)),
      rest && h('li', {}, note(rest)),
    ])
  }
  issues.changed.on(update)
  const shown = (visible: boolean): void => {
    workspace.reviewing = visible
    workspace.marked.emit()
    update()
    chains.refresh()
  }
  const element = h(
    'div',
    {},
    section('Issues in view', undefined, list),
    section('Lines that could be one', undefined, chains.element),
  )
  return { element, badge, shown }
}

function chainList(workspace: Workspace): { element: HTMLElement; refresh(): void } {
  const { api, editor, forms, loader, map, view } = workspace
  const element = h('ul', { class: 'list', 'aria-label': 'Combinable lines' }, h('li', {}, note('Looking…')))
  const show = filler(element)
  const row = ({ ways, command }: Chain): Child =>
    h(
      'li',
      {},
      entry(forms.nameOf(ways[0]) ?? ways[0], `${counted(ways.length, 'piece')} with the same tags`, () =>
        workspace.reveal(ways),
      ),
      editor.canEdit && onceButton('Combine', () => workspace.adopt([command], ways)),
    )
  let asked = 0
  let answered = 0
  const refresh = throttled(300, async () => {
    if (!workspace.reviewing) return
    const turn = ++asked
    const path = `/combinable?bbox=${view.box.toCsv()}`
    const answer = loader.tooFarOut
      ? { chains: [] }
      : await api.get<{ chains: Chain[] }>(path).catch(() => undefined)
    // Not only the last that was asked for: on a busy map there is always a later one under way.
    if (turn < answered) return
    answered = turn
    const chains = answer?.chains.slice(0, MOST)
    show(chains ?? 'unknown', () =>
      chains?.length
        ? chains.map(row)
        : h('li', {}, note(chains ? 'None in view.' : 'These need the server.')),
    )
  })
  loader.changed.on(refresh)
  map.on('change', refresh)
  map.on('status', refresh)
  return { element, refresh }
}
