import { Catalogue, type CatalogueJson } from '../../shared/presets/index.ts'
import { connect, type SharedMap } from '../sdk/index.ts'
import { type Address, formatAddress, parseAddress } from './address.ts'
import { Forms } from './editing/forms.ts'
import { Loader, leastZoomOf, startingView } from './map/loader.ts'
import { Shapes } from './map/shapes.ts'
import { measured } from './map/tile-source.ts'
import { MapView } from './map/view.ts'
import { colleagueOf, stateOf } from './presence.ts'
import type { Summary } from './server/answers.ts'
import type { Api } from './server/api.ts'
import { followFeeds } from './server/feeds.ts'
import { throttled } from './signal.ts'
import { editorPage } from './ui/editor-page.ts'
import { Workspace } from './workspace.ts'

const PRESENCE_MS = 50

/** Connects to a workspace, and makes the page its editor. */
export async function openWorkspace(server: Api, name: string, address: Address): Promise<void> {
  const api = server.workspace(name)
  const [summary, presets, { imagery }] = await Promise.all([
    api.remembered<Summary>(''),
    // A server may run without the presets service. Raw tags still work then.
    api.remembered<CatalogueJson>('/presets').catch(() => ({ presets: [] })),
    server.remembered<{ imagery: string | null }>('/editor/settings.json'),
  ])
  const map = await connect(server.base, name, server.identity)
  const page = editorPage(name)
  const start =
    address.view ?? (await startingView(api, summary, [page.map.clientWidth, page.map.clientHeight]))

  const shapes = new Shapes(map)
  shapes.update([...map.features()].map((after) => ({ id: after.id, before: null, after })))
  const view = new MapView(page.map, shapes, start, imagery)
  map.on('change', ({ changes }) => measured('wayloom:change', () => view.redraw(shapes.update(changes))))
  const loader = new Loader(map, view, api, leastZoomOf(summary))
  const forms = new Forms(map, Catalogue.fromJSON(presets))
  const workspace = new Workspace({ name, server, map, shapes, view, loader, forms })
  page.fill(workspace)

  const watch = followFeeds(server, name, [workspace.issues, workspace.panoramas])
  const watchView = (): void => watch(loader.tooFarOut ? undefined : view.box)
  view.settled.on(watchView)
  watchView()
  sharePresence(workspace)
  guardUnsaved(map)
  await loader.load()
  await followAddress(workspace, address)
}

function sharePresence(workspace: Workspace): void {
  const { map, editor } = workspace
  const send = throttled(PRESENCE_MS, () => map.setPresence(stateOf(editor)))
  const receive = (): void => {
    // Offline, where others were last seen would pass for where they are.
    workspace.colleagues = map.status.state === 'offline' ? [] : map.peers.map(colleagueOf)
    workspace.marked.emit()
  }
  editor.changed.on(send)
  editor.sketched.on(send)
  map.on('presence', receive)
  map.on('status', receive)
  send()
  receive()
}

/** Waiting edits outlive the page, so leaving needs a warning only if storing them failed. */
function guardUnsaved(map: SharedMap): void {
  addEventListener('beforeunload', (event) => {
    if (map.status.waiting > 0 && map.status.error?.code === 'storage-failed') event.preventDefault()
  })
}

/** Keeps the address and the editor in step, both ways. */
async function followAddress(workspace: Workspace, first: Address): Promise<void> {
  const { name, editor, view } = workspace
  const go = async ({ view: camera, selection = [] }: Address): Promise<void> => {
    if (selection.length > 0 && !camera) return workspace.reveal(selection)
    await workspace.fetch(selection)
    return editor.select(selection)
  }
  if (first.selection?.length) await go(first)
  // Safari refuses more than a hundred of these in ten seconds.
  const write = throttled(150, () => {
    if (parseAddress(location.hash).workspace !== name) return
    history.replaceState(
      null,
      '',
      formatAddress({ workspace: name, view: view.camera, selection: editor.selection }),
    )
  })
  view.settled.on(write)
  editor.changed.on(write)
  write()
  addEventListener('hashchange', ({ newURL }) => {
    const address = parseAddress(new URL(newURL).hash)
    if (address.workspace !== name) return
    if (address.view) view.jumpTo(address.view)
    void go(address)
  })
}
