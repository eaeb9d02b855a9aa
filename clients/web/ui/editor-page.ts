import type { Position } from '../../../shared/geometry/distance.ts'
import type { Point } from '../map/mercator.ts'
import { overlay } from '../map/overlay.ts'
import { PIN_HEIGHT } from '../map/pen.ts'
import { followPointer } from '../map/pointer.ts'
import type { Workspace } from '../workspace.ts'
import { activityPanel } from './activity.ts'
import { h } from './dom.ts'
import { inspector } from './inspector.ts'
import { issuesPanel } from './issues.ts'
import { bindKeys } from './keys.ts'
import { showNotices } from './notices.ts'
import { PanoramaViewer } from './panorama-viewer.ts'
import { photosPanel } from './photos.ts'
import { searchPanel } from './search.ts'
import { Sidebar } from './sidebar.ts'
import { toasts } from './toasts.ts'
import { cameraButtons, hintBar, toolbar } from './tools.ts'
import { topBar } from './top-bar.ts'

const MARKER_PIXELS = 10

/** Lays out the page. The map needs its element, and that its size, before there is a workspace to `fill` in. */
export function editorPage(name: string): { map: HTMLElement; fill(workspace: Workspace): void } {
  const map = h('div', { class: 'map', 'aria-busy': 'true' })
  const stage = h('main', { class: 'stage' }, map)
  const page = h('div', { class: 'editor' }, stage)
  document.title = `${name} · Wayloom`
  document.body.replaceChildren(page)

  const fill = (workspace: Workspace): void => {
    const { editor, view } = workspace
    const viewer = new PanoramaViewer(workspace)
    const sidebar = new Sidebar({
      Object: inspector(workspace),
      Search: searchPanel(workspace),
      Issues: issuesPanel(workspace),
      Activity: activityPanel(workspace),
      Photos: photosPanel(workspace, viewer),
    })
    followPointer(view, editor, (pixel) => openMarker(workspace, viewer, pixel))
    // A list stays open while its entries are visited. What is picked on the map is shown at once.
    let selection = ''
    editor.changed.on(() => {
      const picked = selection !== String(editor.selection) && editor.selection.length > 0
      selection = String(editor.selection)
      if (picked && !sidebar.element.contains(document.activeElement)) sidebar.open('Object')
    })
    showNotices(workspace)
    page.prepend(topBar(workspace, bindKeys(workspace, sidebar)))
    page.append(sidebar.element)
    if (editor.canEdit) stage.prepend(toolbar(workspace))
    stage.append(overlay(workspace), cameraButtons(workspace), hintBar(workspace), viewer.element, toasts)
  }
  return { map, fill }
}

function openMarker(workspace: Workspace, viewer: PanoramaViewer, [x, y]: Point): boolean {
  const near = (place: Position, above: number): boolean => {
    const [markerX, markerY] = workspace.view.project(place)
    return Math.hypot(x - markerX, y - markerY + above) <= MARKER_PIXELS
  }
  const panorama = [...workspace.panoramas.items.values()].find(
    ({ lat, lon, status }) => status === 'ready' && lat !== null && lon !== null && near({ lat, lon }, 0),
  )
  const issue = workspace.markedIssues.find(({ place }) => place && near(place, PIN_HEIGHT))
  if (panorama) void viewer.open(panorama)
  else if (issue) workspace.editor.select(issue.features.slice(0, 1))
  return Boolean(panorama ?? issue)
}
