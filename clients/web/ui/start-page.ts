import { Refusal } from '../../sdk/index.ts'
import { formatAddress, parseAddress } from '../address.ts'
import { counted, plainWords } from '../editing/wording.ts'
import type { Session } from '../server/answers.ts'
import type { Api } from '../server/api.ts'
import { button, icon, labelled, logo, note } from './controls.ts'
import { dialog } from './dialog.ts'
import { type Child, h } from './dom.ts'
import { toast } from './toasts.ts'

const mayCreate = ({ role }: Session): boolean => role === 'admin'

function show(title: string, ...body: Child[]): void {
  const brand = h('p', { class: 'brand' }, logo(), 'Wayloom')
  document.body.replaceChildren(h('main', { class: 'start' }, brand, h('h1', {}, title), body))
}

export function showWorkspaces(
  server: Api,
  session: Session,
  workspaces: readonly { name: string; seq?: number }[],
): void {
  const links = workspaces.map(({ name, seq }) => {
    const detail = seq === undefined ? 'Cannot be read' : counted(seq, 'edit')
    const words = h('span', { class: 'words' }, name, h('small', {}, detail))
    return h(
      'li',
      {},
      h('a', { class: 'entry', href: formatAddress({ workspace: name }) }, icon('imagery'), words),
    )
  })
  show(
    'Workspaces',
    links.length > 0 ? h('ul', { class: 'list card' }, links) : note('There is no workspace yet.'),
    mayCreate(session) &&
      h(
        'div',
        { class: 'drop' },
        h('p', {}, 'Drop an OSM file on this page to make a workspace of it.'),
        button('New workspace', () => createWorkspace(server), { class: 'primary' }),
      ),
  )
}

export function showTrouble(error: unknown): void {
  if (error instanceof Refusal && error.status === 401) {
    askForToken(error)
    return
  }
  const why = error instanceof Refusal ? plainWords(error, () => undefined) : String(error)
  show(
    'The map cannot be opened',
    h(
      'p',
      { role: 'alert' },
      /webgl/i.test(why) ? 'This browser has no WebGL, which the map is drawn with.' : why,
    ),
    h(
      'p',
      { class: 'actions' },
      button('Try again', () => location.reload(), { class: 'primary' }),
      h('a', { class: 'button', href: formatAddress({ workspace: '' }) }, 'All workspaces'),
    ),
  )
}

function askForToken({ code, message }: Refusal): void {
  const input = h('input', { required: true, autocomplete: 'off', spellcheck: 'false' })
  const onsubmit = (event: Event): void => {
    event.preventDefault()
    const text = input.value.trim()
    const link = text.includes('#') ? parseAddress(text.slice(text.indexOf('#'))) : undefined
    location.hash = formatAddress(link?.token ? link : { ...parseAddress(location.hash), token: text })
  }
  show(
    'You need an invitation',
    h(
      'p',
      { role: 'alert' },
      code === 'token-required' ? 'Ask someone on the team for a link.' : `${message}.`,
    ),
    h(
      'form',
      { onsubmit },
      labelled('Invitation link or token', input),
      h('button', { class: 'primary' }, 'Open'),
    ),
  )
}

/** A map file dropped anywhere on the page offers a new workspace. */
export function acceptDrops(server: Api, session: Session): void {
  addEventListener(
    'dragover',
    (event) => event.dataTransfer?.types.includes('Files') && event.preventDefault(),
  )
  addEventListener('drop', (event) => {
    const file = event.dataTransfer?.files[0]
    if (!file || event.defaultPrevented) return
    event.preventDefault()
    if (mayCreate(session)) createWorkspace(server, file)
    else toast('Only an admin can make a workspace from a file.', { tone: 'refusal' })
  })
}

function createWorkspace(server: Api, dropped?: File): void {
  const name = h('input', { required: true, maxlength: 64, autocomplete: 'off' })
  const suggest = (file?: File): void => {
    const stem = file?.name.normalize('NFKD').replace(/\p{Mark}|(\.(osm|osc|xml|pbf|gz))+$/giu, '') ?? ''
    name.value ||= stem
      .replace(/[^\w-]+/g, '-')
      .replace(/^[_-]+|-+$/g, '')
      .slice(0, 64)
  }
  const picker: HTMLInputElement = h('input', { type: 'file', onchange: () => suggest(picker.files?.[0]) })
  const progress = h('progress', { hidden: true, 'aria-label': 'Import' })
  const fault = h('p', { class: 'fault', role: 'alert' })
  const sent = (share: number): void => {
    // Once all is sent, there is no telling how long the import takes.
    if (share < 1) progress.value = share
    else progress.removeAttribute('value')
  }
  const run = async (): Promise<boolean> => {
    const workspace = name.value.trim()
    progress.hidden = false
    fault.textContent = ''
    try {
      await server.workspace(workspace).upload('PUT', '', dropped ?? picker.files?.[0] ?? null, sent)
      location.hash = formatAddress({ workspace })
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
      progress.hidden = true
      fault.textContent = plainWords(error, () => undefined)
    }
    return !progress.hidden
  }
  suggest(dropped)
  const source = dropped
    ? note(`From ${dropped.name}`)
    : [labelled('OSM file (optional)', picker), note('OSM XML or PBF. With no file, the map starts empty.')]
  void dialog('New workspace', [labelled('Name', name), source, progress, fault], { label: 'Create', run })
}
