import { formatAddress } from '../address.ts'
import { plainWords, statusWords } from '../editing/wording.ts'
import type { Workspace } from '../workspace.ts'
import { avatar, button, icon, iconButton, labelled, logo, note } from './controls.ts'
import { dialog } from './dialog.ts'
import { filler, h } from './dom.ts'
import { showExports, showInvitation } from './sharing.ts'
import { toast } from './toasts.ts'

const MOST_AVATARS = 5

export function topBar(workspace: Workspace, showKeys: () => void): HTMLElement {
  const { name, editor } = workspace
  return h(
    'header',
    { class: 'top-bar' },
    h(
      'a',
      { class: 'brand', href: formatAddress({ workspace: '' }), title: 'All workspaces' },
      logo(),
      'Wayloom',
    ),
    h('h1', {}, name),
    editor.canEdit ? undefined : h('span', { class: 'badge' }, 'View only'),
    status(workspace),
    people(workspace),
    editor.canEdit && button([icon('invite'), 'Invite'], () => showInvitation(workspace)),
    button([icon('download'), 'Export'], () => showExports(workspace)),
    iconButton('help', 'Keyboard shortcuts', showKeys),
  )
}

function status({ map }: Workspace): HTMLElement {
  const words = h('span', { class: 'status', role: 'status', 'aria-label': 'Save status' })
  const fault = h('span', { class: 'fault', role: 'alert' })
  const update = (): void => {
    const { state, error } = map.status
    words.textContent = statusWords(map.status)
    words.dataset.state = state
    fault.textContent = error ? plainWords(error, () => undefined) : ''
    fault.title = fault.textContent
  }
  map.on('status', update)
  // A socket can take half a minute to notice what the browser knows at once. The server may be on this
  // machine, though, so it is tried again straight away.
  const redial = (): void => {
    map.disconnect()
    map.reconnect().catch(() => undefined)
  }
  addEventListener('offline', redial)
  addEventListener('online', redial)
  update()
  return h('div', { class: 'saving' }, words, fault)
}

function people(workspace: Workspace): HTMLElement {
  const { map, view, server, loader } = workspace
  const others = h('div', { class: 'people', role: 'group', 'aria-label': 'Others here' })
  const show = filler(others)
  const visit = (client: number): unknown => {
    const { cursor, selection, user } = workspace.colleagues.find((one) => one.client === client) ?? {}
    if (cursor) return view.jumpTo({ ...cursor, zoom: Math.max(view.camera.zoom, loader.leastZoom, 16) })
    return selection?.length ? workspace.reveal(selection) : toast(`${user} is not on the map right now.`)
  }
  workspace.marked.on(() => {
    const all = workspace.colleagues.map(({ client, user }) => ({ client, user }))
    show(all, () => [
      all.slice(0, MOST_AVATARS).map(({ client, user }) => {
        const label = `Go to ${user}`
        return button(avatar(user), () => visit(client), {
          class: 'person',
          'aria-label': label,
          title: label,
        })
      }),
      all.length > MOST_AVATARS && h('span', { class: 'badge' }, `+${all.length - MOST_AVATARS}`),
    ])
  })
  const me = server.identity.token
    ? h('span', { class: 'me' }, h('bdi', {}, map.user))
    : button(h('bdi', {}, map.user), () => rename(workspace), {
        class: 'quiet me',
        title: 'Change your name',
      })
  return h('div', { class: 'actions' }, others, me)
}

function rename({ map }: Workspace): void {
  // Waiting edits are kept under the name that made them.
  if (map.status.waiting > 0) {
    toast('You can change your name once your edits are saved.')
    return
  }
  const input = h('input', { value: map.user, required: true, maxlength: 60, pattern: '.*\\S.*' })
  const run = (): void => location.assign(`${location.hash}&user=${encodeURIComponent(input.value.trim())}`)
  const body = [labelled('Name', input), note('Others see it on your cursor and beside your edits.')]
  void dialog('Your name', body, { label: 'Save', run })
}
