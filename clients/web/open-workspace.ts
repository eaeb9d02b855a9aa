import { connect, type SharedMap } from '../sdk/index.ts'
import { type Address, formatAddress, parseAddress } from './address.ts'
import { Forms } from './editing/forms.ts'
import { Loader, leastZoomOf, startingView } from './map/loader.ts'
import { Shapes } from './map/shapes.ts'
import { measured } from './map/tile-source.ts'
import { MapView } from './map/view.ts'
import { after, pacedEffect } from './pacing.ts'
import { colleagueOf, stateOf } from './presence.ts'
import type { Summary } from './server/answers.ts'
import type { Api } from './server/api.ts'
import { followFeeds } from './server/feeds.ts'
import { PresetSource } from './server/presets.ts'
import { editorPage } from './ui/editor-page.tsx'
import { keepDrawing } from './ui/kept-drawing.ts'
import { Workspace } from './ui/workspace.ts'

const PRESENCE_MS = 50

/** Connects to a workspace, and makes the page its editor. */
export async function openWorkspace(server: Api, name: string, address: Address): Promise<void> {
  const api = server.workspace(name)
  const presets = new PresetSource(api)
  const [summary, catalogue, { imagery }] = await Promise.all([
    api.remembered<Summary>(''),
    presets.load(),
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
  const forms = new Forms(map, catalogue)
  const workspace = new Workspace({ name, server, map, shapes, view, loader, forms, presets })
  page.fill(workspace)

  const watch = followFeeds(server, name, [workspace.issues, workspace.panoramas, workspace.notes])
  view.settled.subscribe(() => watch(loader.tooFarOut ? undefined : view.box))
  sharePresence(workspace)
  guardUnsaved(map)
  followNetwork(map)
  await loader.load()
  await followAddress(workspace, address)
  await keepDrawing(workspace)
  // After the next rendering, so that the selection's fields have claimed the drafts from before a reload.
  setTimeout(() => workspace.drafts.abandonUnshown())
}

function sharePresence(workspace: Workspace): void {
  const { map, editor } = workspace
  pacedEffect(after(PRESENCE_MS), () =>
    map.setPresence(
      stateOf({ pointer: editor.pointer.value, selection: editor.selection, sketch: editor.preview.sketch }),
    ),
  )
  const receive = (): void => {
    // Offline, where others were last seen would pass for where they are.
    workspace.colleagues.value = map.status.state === 'offline' ? [] : map.peers.map(colleagueOf)
  }
  map.on('presence', receive)
  map.on('status', receive)
  receive()
}

/** Waiting edits outlive the page, so leaving needs a warning only if storing them failed. */
function guardUnsaved(map: SharedMap): void {
  addEventListener('beforeunload', (event) => {
    if (map.status.waiting > 0 && map.status.error?.code === 'storage-failed') event.preventDefault()
  })
}

/**
 * Reconnects when the browser goes offline or online, which a socket can take half a minute to notice. It dials even
 * when offline, since the server may be on this machine.
 */
function followNetwork(map: SharedMap): void {
  const redial = (): void => {
    map.disconnect()
    map.reconnect().catch(() => undefined)
  }
  addEventListener('offline', redial)
  addEventListener('online', redial)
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
  // Paced, since Safari refuses more than a hundred calls of `replaceState` in ten seconds.
  pacedEffect(after(150), () => {
    const hash = formatAddress({ workspace: name, view: view.settled.value, selection: editor.selection })
    if (parseAddress(location.hash).workspace === name) history.replaceState(null, '', hash)
  })
  addEventListener('hashchange', ({ newURL }) => {
    const address = parseAddress(new URL(newURL).hash)
    if (address.workspace !== name) return
    if (address.view) view.jumpTo(address.view)
    void go(address)
  })
}
