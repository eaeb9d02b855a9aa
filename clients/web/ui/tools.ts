import { Drawing, pointMode } from '../editing/draw.ts'
import { VERTEX_ZOOM } from '../editing/snapping.ts'
import { plainWords } from '../editing/wording.ts'
import type { Workspace } from '../workspace.ts'
import { button, icon, iconButton } from './controls.ts'
import { filler, h } from './dom.ts'
import { toast } from './toasts.ts'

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
  editor.mode.finish?.()
  if (inHand) {
    editor.enter()
    return
  }
  editor.select([])
  editor.enter(name === 'point' ? pointMode(editor) : new Drawing(editor, name))
}

export function toolbar(workspace: Workspace): HTMLElement {
  const { editor, map } = workspace
  const tools = TOOLS.map(({ name, label, key }) =>
    button([icon(name), label], () => toggleTool(workspace, name), {
      class: 'quiet',
      title: `Draw a new ${name} (${key})`,
      'aria-keyshortcuts': key,
    }),
  )
  const several = iconButton('several', 'Select several', () => {
    editor.adding = !editor.adding
    editor.changed.emit()
  })
  const undo = iconButton('undo', 'Undo', () => editor.undo())
  const redo = iconButton('redo', 'Redo', () => editor.redo())
  const update = (): void => {
    for (const [i, { name }] of TOOLS.entries()) tools[i].ariaPressed = String(editor.mode.name === name)
    several.ariaPressed = String(editor.adding)
    undo.disabled = !map.canUndo && !editor.mode.stepBack
    redo.disabled = !map.canRedo
  }
  editor.changed.on(update)
  map.on('change', update)
  update()
  const attributes = { class: 'floating toolbar', role: 'toolbar', 'aria-label': 'Editing tools' }
  return h('div', attributes, tools, h('hr'), several, h('hr'), undo, redo)
}

export function cameraButtons({ view }: Workspace): HTMLElement {
  const imagery = iconButton('imagery', 'Imagery', () => view.showImagery(!view.overImagery))
  view.restyled.on(() => imagery.setAttribute('aria-pressed', String(view.overImagery)))
  return h(
    'div',
    { class: 'floating camera' },
    iconButton('plus', 'Zoom in', () => view.zoomBy(1)),
    iconButton('minus', 'Zoom out', () => view.zoomBy(-1)),
    view.hasImagery && imagery,
  )
}

/** Says what to do next, or why the map is not all there. */
export function hintBar({ editor, loader, view }: Workspace): HTMLElement {
  const element = h('div', { class: 'floating hint', role: 'status', 'aria-label': 'Hint' })
  const show = filler(element)
  const update = (): void => {
    const { mode } = editor
    const { trouble, tooFarOut } = loader
    view.element.dataset.mode = mode.name
    const zoomIn = (): void => view.jumpTo({ ...view.camera, zoom: VERTEX_ZOOM })
    show([mode.name, mode.hint, tooFarOut, trouble?.code], () => {
      if (mode.hint) {
        const finish = mode.finish && button('Finish', () => editor.mode.finish?.(), { class: 'primary' })
        return [h('span', {}, mode.hint), finish, button('Cancel', () => editor.enter())]
      }
      if (tooFarOut)
        return [h('span', {}, 'Zoom in to see and edit the map.'), button('Zoom in here', zoomIn)]
      if (!trouble) return undefined
      return h(
        'span',
        {},
        trouble.temporary ? 'Only the areas loaded earlier are shown.' : plainWords(trouble, () => undefined),
      )
    })
  }
  for (const cause of [editor.changed, loader.changed]) cause.on(update)
  update()
  return element
}
