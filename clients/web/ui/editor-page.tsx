import { createRef, type RefObject, type VNode } from 'preact'
import type { Position } from '../../../shared/geometry/distance.ts'
import type { Point } from '../map/mercator.ts'
import { PIN_HEIGHT } from '../map/pen.ts'
import { acceptFileDrops } from './add-file.tsx'
import { WorkspaceContext } from './context.ts'
import { bindKeys } from './keys.tsx'
import { Dialogs } from './kit/dialog.tsx'
import { showPage } from './kit/page.tsx'
import { Toasts } from './kit/toasts.tsx'
import { NoticeToasts } from './notices.tsx'
import { Overlay } from './overlay.tsx'
import { PanoramaViewer } from './panorama-viewer.tsx'
import { acceptPhotoDrops } from './photo-uploads.tsx'
import { followPointer } from './pointer.ts'
import { SaveTrouble } from './save-status.tsx'
import { Sidebar } from './sidebar.tsx'
import { markedNotes, placing } from './team/marks.ts'
import { showNote } from './team/notes.tsx'
import { CameraButtons, HintBar, Toolbar } from './tools.tsx'
import { TopBar } from './top-bar.tsx'
import type { Workspace } from './workspace.ts'

const MARKER_PIXELS = 10

/** Lays out the page. The map needs its element, and that its size, before there is a workspace to `fill` in. */
export function editorPage(name: string): { map: HTMLElement; fill(workspace: Workspace): void } {
  const map = createRef<HTMLDivElement>()
  document.title = `${name} · Wayloom`
  showPage(<EditorPage map={map} />)
  const fill = (workspace: Workspace): void => {
    followPointer(workspace.view, workspace.editor, (pixel) => openMarker(workspace, pixel))
    acceptPhotoDrops(workspace)
    acceptFileDrops(workspace)
    showPage(<EditorPage map={map} workspace={workspace} showKeys={bindKeys(workspace)} />)
  }
  return { map: map.current as HTMLElement, fill }
}

interface Props {
  readonly map: RefObject<HTMLDivElement | null>
  readonly workspace?: Workspace
  readonly showKeys?: () => void
}

function EditorPage({ map, workspace, showKeys }: Props): VNode {
  return (
    <WorkspaceContext.Provider value={workspace}>
      <div class="editor">
        {workspace && <TopBar showKeys={showKeys} />}
        <main class="stage">
          {workspace?.editor.canEdit && <Toolbar />}
          <div key="map" ref={map} class="map" aria-busy="true" />
          {workspace && (
            <>
              <Overlay />
              <CameraButtons />
              <HintBar />
              <PanoramaViewer />
              <Toasts>
                <NoticeToasts />
                <SaveTrouble />
              </Toasts>
            </>
          )}
        </main>
        {workspace && <Sidebar />}
      </div>
      <Dialogs />
    </WorkspaceContext.Provider>
  )
}

function openMarker(workspace: Workspace, [x, y]: Point): boolean {
  const near = (place: Position, above: number): boolean => {
    const [markerX, markerY] = workspace.view.project(place)
    return Math.hypot(x - markerX, y - markerY + above) <= MARKER_PIXELS
  }
  if (placing.value) {
    placing.value(workspace.view.unproject([x, y]))
    return true
  }
  const note = markedNotes(workspace).find((place) => near(place, PIN_HEIGHT))
  const panorama = [...workspace.panoramas.items.values()].find(
    ({ lat, lon, status }) => status === 'ready' && lat !== null && lon !== null && near({ lat, lon }, 0),
  )
  const issue = workspace.markedIssues.find(({ place }) => place && near(place, PIN_HEIGHT))
  if (note) showNote(workspace, note)
  else if (panorama) workspace.looking.value = { panorama, yaw: 0 }
  else if (issue) workspace.editor.select(issue.features.slice(0, 1))
  return Boolean(note ?? panorama ?? issue)
}
