import type { VNode } from 'preact'
import { useLayoutEffect } from 'preact/hooks'
import { pasteMode } from '../editing/clipboard.ts'
import { Drawing } from '../editing/draw.ts'
import { pointMode } from '../editing/point.ts'
import { VERTEX_ZOOM } from '../editing/snapping.ts'
import { plainWords } from '../editing/wording.ts'
import { useMap, useWorkspace } from './context.ts'
import { Button, IconButton } from './kit/controls.tsx'
import { Icon } from './kit/icons.tsx'
import { toast } from './kit/toasts.tsx'
import type { Workspace } from './workspace.ts'

export const TOOLS = [
  { name: 'point', label: 'Point', key: '1' },
  { name: 'line', label: 'Line', key: '2' },
  { name: 'area', label: 'Area', key: '3' },
] as const

/** Takes up a drawing tool, or puts it down if it is in hand. What was being drawn is kept. */
export function toggleTool({ editor, loader, view }: Workspace, name: (typeof TOOLS)[number]['name']): void {
  // This far out there is nothing loaded to snap to, or a point would not show.
  if (loader.tooFarOut || (name === 'point' && view.camera.zoom < VERTEX_ZOOM)) {
    toast('Zoom in to draw.')
    return
  }
  const inHand = editor.mode.name === name
  if (!editor.leave() || inHand) return
  editor.select([])
  editor.enter(name === 'point' ? pointMode(editor) : new Drawing(editor, name))
}

export function startPasting({ editor, loader }: Workspace): void {
  const copied = editor.clipboard.value
  if (!copied || loader.tooFarOut) toast(copied ? 'Zoom in to paste.' : 'Nothing has been copied.')
  else if (editor.leave()) {
    editor.enter(pasteMode(editor, copied))
    if (editor.pointer.value) editor.mode.move(editor.pointer.value)
  }
}

export function Toolbar(): VNode {
  const workspace = useWorkspace()
  const { editor } = workspace
  useMap()
  const toggleSnapping = (): void => {
    editor.snapping.value = !editor.snapping.value
  }
  const toggleAdding = (): void => {
    editor.adding.value = !editor.adding.value
  }
  return (
    <div class="floating toolbar" role="toolbar" aria-label="Editing tools">
      {TOOLS.map(({ name, label, key }) => (
        <Button
          key={name}
          class="quiet"
          title={`Draw a new ${name} (${key})`}
          aria-label={label}
          aria-keyshortcuts={key}
          aria-pressed={editor.mode.name === name}
          onClick={() => toggleTool(workspace, name)}
        >
          <Icon name={name} />
          <span class="label">{label}</span>
        </Button>
      ))}
      <hr />
      <IconButton
        icon="several"
        label="Select several"
        aria-pressed={editor.adding.value}
        onClick={toggleAdding}
      />
      <IconButton
        icon="snap"
        label="Snapping"
        aria-pressed={editor.snapping.value}
        onClick={toggleSnapping}
      />
      {editor.clipboard.value && (
        <IconButton icon="paste" label="Paste" onClick={() => startPasting(workspace)} />
      )}
      <hr />
      <IconButton icon="undo" label="Undo" repeats disabled={!editor.canUndo} onClick={() => editor.undo()} />
      <IconButton icon="redo" label="Redo" repeats disabled={!editor.canRedo} onClick={() => editor.redo()} />
    </div>
  )
}

export function CameraButtons(): VNode {
  const { view } = useWorkspace()
  return (
    <div class="floating camera">
      <IconButton icon="plus" label="Zoom in" repeats onClick={() => view.zoomBy(1)} />
      <IconButton icon="minus" label="Zoom out" repeats onClick={() => view.zoomBy(-1)} />
      {view.hasImagery && (
        <IconButton
          icon="imagery"
          label="Imagery"
          aria-pressed={view.overImagery}
          onClick={() => view.showImagery(!view.overImagery)}
        />
      )}
    </div>
  )
}

/** Says what to do next, or why the map is not all there. */
export function HintBar(): VNode {
  const { editor, loader, view } = useWorkspace()
  const { mode } = editor
  const trouble = loader.trouble.value
  useLayoutEffect(() => {
    view.element.dataset.mode = mode.name
  }, [mode.name])
  const hint = (): VNode | undefined => {
    if (mode.hint) {
      return (
        <>
          <span>{mode.hint}</span>
          {mode.finish && (
            <Button class="primary" onClick={() => mode.finish?.()}>
              Finish
            </Button>
          )}
          <Button onClick={() => editor.enter()}>Cancel</Button>
        </>
      )
    }
    if (loader.tooFarOut) {
      return (
        <>
          <span>Zoom in to see and edit the map.</span>
          <Button onClick={() => view.jumpTo({ ...view.camera, zoom: VERTEX_ZOOM })}>Zoom in here</Button>
        </>
      )
    }
    return (
      trouble && (
        <span>{trouble.temporary ? 'Only the areas loaded earlier are shown.' : plainWords(trouble)}</span>
      )
    )
  }
  return (
    <div class="floating hint" role="status" aria-label="Hint">
      {hint()}
    </div>
  )
}
