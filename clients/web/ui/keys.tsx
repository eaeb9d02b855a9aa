import type { VNode } from 'preact'
import { refsOf } from '../../../shared/model/feature.ts'
import { OPERATIONS, type Operation, selectedIn } from '../editing/operations.ts'
import { metresPerPixel } from '../map/mercator.ts'
import { boxAround, waysOf } from '../map/shapes.ts'
import { ARROWS, listenForKeys, type Shortcut } from './keyboard.ts'
import { KeyRow } from './kit/controls.tsx'
import { Dialog, showDialog } from './kit/dialog.tsx'
import { toast } from './kit/toasts.tsx'
import { pointerAt } from './pointer.ts'
import { startPasting, TOOLS, toggleTool } from './tools.tsx'
import type { Workspace } from './workspace.ts'

const DIRECTIONS = [
  [-1, 0],
  [1, 0],
  [0, -1],
  [0, 1],
]
const PAN_PIXELS = 40
const NUDGE_PIXELS = 10

/** Listens for iD's keys. Gives the function that lists them. */
export function bindKeys(workspace: Workspace): () => void {
  const { editor, view } = workspace
  const { hasImagery } = view
  const help = (): unknown =>
    showDialog(
      <Dialog title="Keyboard shortcuts">
        <dl class="keys">{shortcuts.map(row)}</dl>
      </Dialog>,
    )
  const shortcuts: Shortcut[] = [
    ...(editor.canEdit ? editingKeys(workspace) : []),
    ...browsingKeys(workspace),
    ...(hasImagery
      ? [{ keys: ['B'], does: 'Imagery on or off', run: () => view.showImagery(!view.overImagery) }]
      : []),
    { keys: ['?'], does: 'Show this list', run: help },
  ]
  listenForKeys(workspace, shortcuts)
  view.element.addEventListener('keyup', ({ key }) => key === 'Tab' && view.element.classList.add('keyed'))
  view.element.addEventListener('pointermove', () => view.element.classList.remove('keyed'))
  return help
}

const row = ({ keys, shown, does }: Shortcut): VNode => (
  <KeyRow key={does} keys={shown ?? keys[0]} does={does} />
)

function editingKeys(workspace: Workspace): Shortcut[] {
  const { editor, view } = workspace
  const operate = (operation: Operation): boolean => {
    const selected = selectedIn(editor)
    const selecting = editor.mode.name === 'select'
    const offered = operation.offered(selected, editor)
    if (!selecting) {
      if (operation.name === 'Delete') editor.enter()
    } else if (offered) operation.run(selected, editor, true)
    else toast(`To ${operation.name.toLowerCase()}, select ${operation.needs} first.`, { tone: 'refusal' })
    return selecting && offered
  }
  const discard = (): void => {
    if (editor.mode.name !== 'select') editor.enter()
    else if (editor.selection.length > 0) toast('To delete the selection, press Ctrl+Backspace.')
  }
  const transform = (how: object): unknown =>
    editor.mode.name === 'select' &&
    editor.selection.length > 0 &&
    editor.apply([{ op: 'transform', ids: [...editor.selection], ...how }])
  const nudge = (index: number): unknown => {
    const metres = NUDGE_PIXELS * metresPerPixel(view.camera.lat, view.camera.zoom)
    return transform({ move: { east: DIRECTIONS[index][0] * metres, north: -DIRECTIONS[index][1] * metres } })
  }
  return [
    ...TOOLS.map(({ name, key }) => ({
      keys: [key],
      does: `Draw a new ${name}`,
      run: () => toggleTool(workspace, name),
    })),
    { keys: ['Backspace', 'Delete'], does: 'Discard the drawing', run: discard },
    ...OPERATIONS.flatMap((operation) => {
      const { key, name } = operation
      return key
        ? {
            keys: [key, key.replace('Backspace', 'Delete')],
            does: name,
            edits: true,
            run: () => operate(operation),
          }
        : []
    }),
    { keys: ['Ctrl+V'], does: 'Paste', edits: true, run: () => startPasting(workspace) },
    {
      keys: ['Ctrl+Shift+ArrowUp', 'Ctrl+Shift+ArrowDown'],
      shown: 'Ctrl+Shift+↑ or ↓',
      does: 'Scale up or down',
      edits: true,
      run: (index) => transform({ scale: index === 0 ? 1.05 : 1 / 1.05 }),
    },
    {
      keys: ARROWS.map((key) => `Shift+${key}`),
      shown: 'Shift+Arrows',
      does: 'Nudge',
      edits: true,
      run: nudge,
    },
    { keys: ['Ctrl+Z'], does: 'Undo', run: () => editor.undo() },
    { keys: ['Ctrl+Shift+Z', 'Ctrl+Y'], does: 'Redo', run: () => editor.redo() },
  ]
}

function browsingKeys(workspace: Workspace): Shortcut[] {
  const { editor, view, map, loader } = workspace
  const middle = (): ReturnType<typeof pointerAt> => pointerAt(view, [view.size[0] / 2, view.size[1] / 2])
  const pan = (index: number): void => {
    view.panBy([DIRECTIONS[index][0] * PAN_PIXELS, DIRECTIONS[index][1] * PAN_PIXELS])
    editor.pointer.value = middle()
    editor.mode.move(editor.pointer.value)
  }
  const leave = (index: number): void => {
    const { mode } = editor
    if (mode.finish && index === 1) mode.finish()
    else if (mode.name === 'select') editor.select(index === 0 ? [] : editor.selection)
    else if (index === 1 && editor.pointer.value) mode.click(editor.pointer.value)
    else editor.leave()
  }
  let along: string | undefined
  const step = (index: number): void => {
    const [id = ''] = editor.selection
    const ways = waysOf(map, id)
    along = id[0] === 'w' ? id : (ways.find((way) => way === along) ?? ways[0])
    const nodes = [...new Set(refsOf(along ? map.get(along) : undefined))]
    const from = id[0] === 'w' && index === 0 ? 0 : nodes.indexOf(id)
    const next = nodes.at((from + (index === 0 ? -1 : 1)) % nodes.length)
    if (next) editor.select([next])
  }
  const climb = (index: number): void => {
    const next = editor.selection.flatMap((id) => (index === 0 ? map.parents(id) : refsOf(map.get(id))))
    if (next.length > 0) editor.select(next)
  }
  return [
    { keys: ['Escape', 'Enter'], shown: 'Esc', does: 'Finish drawing, or deselect', run: leave },
    { keys: ARROWS, shown: 'Arrows', does: 'Pan', run: pan },
    {
      keys: ['Space'],
      does: 'Click, without a mouse',
      run: () => editor.mode.click(editor.pointer.value ?? middle()),
    },
    {
      keys: ['Plus', 'Minus'],
      shown: '+ or −',
      does: 'Zoom',
      run: (index) => view.zoomBy(index === 0 ? 1 : -1),
    },
    {
      keys: ['Z'],
      does: 'Zoom to the selection',
      run: () => view.show(boxAround(map, editor.selection), loader.leastZoom, true),
    },
    { keys: ['[', ']'], shown: '[ or ]', does: 'Previous or next node', run: step },
    {
      keys: ['Ctrl+ArrowUp', 'Ctrl+ArrowDown'],
      shown: 'Ctrl+↑ or ↓',
      does: 'Select parents or children',
      run: climb,
    },
    { keys: ['Ctrl+F'], does: 'Search', run: () => workspace.openTab('Search', true) },
    { keys: ['I'], does: 'Issues', run: () => workspace.openTab('Issues') },
  ]
}
