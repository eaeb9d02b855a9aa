import type { FunctionComponent, VNode } from 'preact'
import { useLayoutEffect, useRef } from 'preact/hooks'
import { useWorkspace } from './context.ts'
import { Inspector } from './inspector/inspector.tsx'
import { IssueCount, IssuesPanel } from './issues.tsx'
import { PhotosPanel } from './photos.tsx'
import { SearchPanel } from './search.tsx'
import { ActivityPanel } from './team/activity.tsx'
import { NotesPanel } from './team/notes.tsx'
import { ReviewPanel } from './team/review.tsx'
import { UpstreamPanel } from './upstream/panel.tsx'

interface Tab {
  readonly name: string
  readonly Panel: FunctionComponent
  /** Shown beside the name. */
  readonly Badge?: FunctionComponent
  /**
   * The panel stays rendered while hidden, with what was typed into it. Other panels are removed, and so stop their
   * requests.
   */
  readonly kept?: boolean
}

const TABS: readonly Tab[] = [
  { name: 'Object', Panel: Inspector, kept: true },
  { name: 'Search', Panel: SearchPanel, kept: true },
  { name: 'Issues', Panel: IssuesPanel, Badge: IssueCount },
  { name: 'Activity', Panel: ActivityPanel },
  { name: 'Review', Panel: ReviewPanel },
  { name: 'Notes', Panel: NotesPanel },
  { name: 'Photos', Panel: PhotosPanel },
  { name: 'Upstream', Panel: UpstreamPanel },
]

export function Sidebar(): VNode {
  const workspace = useWorkspace()
  const element = useRef<HTMLElement>(null)
  const open = workspace.tab.value
  const selection = String(workspace.editor.selection)
  useLayoutEffect(() => {
    if (open.focusField) document.getElementById(`panel-${open.name}`)?.querySelector('input')?.focus()
  }, [open])
  useLayoutEffect(() => {
    // A list stays open while its entries are visited. What is picked on the map is shown at once.
    if (selection && !element.current?.contains(document.activeElement)) workspace.openTab('Object')
  }, [selection])
  const onKeyDown = ({ key }: KeyboardEvent): void => {
    const step = key === 'ArrowRight' ? 1 : key === 'ArrowLeft' ? -1 : 0
    const next = step && TABS.at((TABS.findIndex(({ name }) => name === open.name) + step) % TABS.length)
    if (!next) return
    workspace.openTab(next.name)
    document.getElementById(`tab-${next.name}`)?.focus()
  }
  return (
    <aside ref={element} class="sidebar" aria-label="Sidebar">
      <div class="tabs" role="tablist" onKeyDown={onKeyDown}>
        {TABS.map(({ name, Badge }) => (
          <button
            key={name}
            type="button"
            role="tab"
            id={`tab-${name}`}
            aria-controls={`panel-${name}`}
            aria-selected={name === open.name}
            tabIndex={name === open.name ? 0 : -1}
            onClick={() => workspace.openTab(name, name === 'Search')}
          >
            {name}
            {Badge && <Badge />}
          </button>
        ))}
      </div>
      {TABS.map(({ name, Panel, kept }) => (
        <div
          key={name}
          class="panel"
          role="tabpanel"
          id={`panel-${name}`}
          aria-labelledby={`tab-${name}`}
          tabIndex={-1}
          hidden={name !== open.name}
        >
          {(kept || name === open.name) && <Panel />}
        </div>
      ))}
    </aside>
  )
}
