import { Refusal } from '../../sdk/index.ts'
import { formatAddress } from '../address.ts'
import { counted, plainWords } from '../editing/wording.ts'
import type { Workspace } from '../workspace.ts'
import { button, icon, labelled, note, select } from './controls.ts'
import { dialog } from './dialog.ts'
import { type Child, h } from './dom.ts'

const DAY = 86_400
const EXPORTS = [
  ['osm', 'OSM XML', 'The whole map, for JOSM and most other tools'],
  ['pbf', 'OSM PBF', 'The whole map, compact'],
  ['osc', 'osmChange', 'Only what has changed since the import'],
  ['geojson', 'GeoJSON', 'Points, lines and areas, for GIS tools'],
]

export function showExports({ api, map }: Workspace): void {
  const links = EXPORTS.map(([format, title, detail]) => {
    const words = h('span', { class: 'words' }, title, h('small', {}, detail))
    const href = api.link(`/export?format=${format}`)
    return h('li', {}, h('a', { class: 'entry', href, download: true }, icon('download'), words))
  })
  const { state, waiting } = map.status
  void dialog('Export', [
    state === 'offline' && h('p', { class: 'fault' }, 'An export needs the server, and you are offline.'),
    waiting > 0 && note(`It will lack ${counted(waiting, 'edit')} that the server does not have yet.`),
    h('ul', { class: 'list' }, links),
  ])
}

export function showInvitation({ name, server, view }: Workspace): void {
  const linkFor = (token?: string): string =>
    `${server.base}/${formatAddress({ workspace: name, view: view.camera, token })}`
  if (!server.identity.token) {
    const advice =
      'This server has no secret, so the link works on this machine only. Start it with a secret to invite others.'
    showLink(linkFor(), note(advice))
    return
  }
  const user = h('input', { required: true, maxlength: 100, autocomplete: 'off' })
  const role = select({ editor: 'Can edit', viewer: 'Can only view' })
  const seconds = select({ [DAY]: 'A day', [7 * DAY]: 'A week', [30 * DAY]: 'A month' })
  const fault = h('p', { class: 'fault', role: 'alert' })
  const run = async (): Promise<boolean> => {
    const grant = {
      user: user.value.trim(),
      role: role.value,
      workspaces: [name],
      seconds: Number(seconds.value),
    }
    try {
      const { token, expires } = await server.post<{ token: string; expires: string }>('/v1/tokens', grant)
      const until = new Date(expires).toLocaleString()
      showLink(linkFor(token), note(`Whoever has this link is ${grant.user} here, until ${until}.`))
      return true
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
      fault.textContent = plainWords(error, () => undefined)
      return false
    }
  }
  const fields = [
    labelled('Their name', user),
    labelled('Access', role),
    labelled('Valid for', seconds),
    fault,
  ]
  void dialog('Invite someone', fields, { label: 'Make a link', run })
}

function showLink(link: string, explanation: Child): void {
  const input: HTMLInputElement = h('input', { readonly: true, value: link, onfocus: () => input.select() })
  const copy = button('Copy', async () => {
    input.select()
    const copied = await navigator.clipboard?.writeText(link).then(
      () => true,
      () => false,
    )
    copy.textContent = copied ? 'Copied' : 'Press Ctrl+C'
  })
  void dialog('Share this link', [labelled('Link', input), explanation, h('footer', {}, copy)])
}
