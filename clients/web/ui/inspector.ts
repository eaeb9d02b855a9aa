import { isNewId } from '../../../shared/model/id.ts'
import type { Feature, Id } from '../../sdk/index.ts'
import { OPERATIONS, selectedIn } from '../editing/operations.ts'
import { counted, geometryName } from '../editing/wording.ts'
import type { Workspace } from '../workspace.ts'
import { button, iconButton, note } from './controls.ts'
import { type Child, filler, h } from './dom.ts'
import { issueRow } from './issues.ts'
import { objectEntry, type Part, pictureOf } from './objects.ts'
import { presetSection } from './preset-section.ts'
import { members, memberships } from './relations.ts'
import type { Panel } from './sidebar.ts'
import { tagTable } from './tag-table.ts'

const MOST_LISTED = 50

/** Shows the selection. It is built once for each, and after that only brought up to date. */
export function inspector(workspace: Workspace): Panel {
  const { editor, map, issues } = workspace
  const element = h('div')
  let selection: string | undefined
  let parts: Part[] = []
  const update = (): void => {
    const features = editor.selection.flatMap((id) => map.get(id) ?? [])
    if (selection !== String(editor.selection)) {
      selection = String(editor.selection)
      parts = partsFor(workspace, editor.selection)
      element.replaceChildren(...parts.map((part) => part.element))
      element.scrollTop = 0
    }
    if (features.length > 0) for (const part of parts) part.update(features)
  }
  editor.changed.on(update)
  issues.changed.on(update)
  map.on('change', update)
  update()
  return { element }
}

function partsFor(workspace: Workspace, ids: readonly Id[]): Part[] {
  if (ids.length === 0) return [{ element: welcome(workspace.editor.canEdit), update: () => undefined }]
  const [id] = ids
  if (ids.length > 1)
    return [several(workspace), operations(workspace), tagTable(workspace, ids), memberships(workspace, ids)]
  return [
    heading(workspace),
    operations(workspace),
    ownIssues(workspace),
    presetSection(workspace, id),
    ...(id[0] === 'r' ? [members(workspace, id)] : []),
    tagTable(workspace, ids),
    memberships(workspace, ids),
  ]
}

function welcome(canEdit: boolean): HTMLElement {
  const tip = (key: string, text: string): Child =>
    h('div', {}, h('dt', {}, text), h('dd', {}, h('kbd', {}, key)))
  const drawing = [tip('1', 'Add a point'), tip('2', 'Draw a line'), tip('3', 'Draw an area')]
  return h(
    'section',
    { class: 'welcome' },
    h('h2', {}, 'Nothing is selected'),
    note(
      canEdit
        ? 'Click anything on the map to see and edit it. Edits are saved as you go.'
        : 'Click anything on the map to see its tags.',
    ),
    h(
      'dl',
      { class: 'keys' },
      canEdit && drawing,
      tip('Shift+click', 'Select several'),
      tip('?', 'All shortcuts'),
    ),
  )
}

function heading(workspace: Workspace): Part {
  const element = h('header', { class: 'heading' })
  const show = filler(element)
  const update = ([feature]: readonly Feature[]): void => {
    const [label, kind] = [workspace.forms.labelOf(feature), workspace.forms.kindOf(feature)]
    const id = isNewId(feature.id) ? 'new' : feature.id
    const detail = [[kind, geometryName(feature)].find((text) => text !== label), id]
      .filter(Boolean)
      .join(' · ')
    show([label, detail], () => [
      pictureOf(workspace, feature),
      h(
        'div',
        { class: 'words' },
        h('h2', { dir: 'auto' }, label),
        h('small', { title: feature.id }, detail),
      ),
      iconButton('close', 'Deselect', () => workspace.editor.select([])),
    ])
  }
  return { element, update }
}

function several(workspace: Workspace): Part {
  const { editor, forms } = workspace
  const element = h('section')
  const show = filler(element)
  const row = ({ id }: Feature): Child =>
    h(
      'li',
      {},
      objectEntry(workspace, id),
      iconButton('close', 'Deselect', () => editor.select(editor.selection.filter((other) => other !== id))),
    )
  const update = (features: readonly Feature[]): void => {
    const listed = features.slice(0, MOST_LISTED)
    show(
      listed.map((feature) => forms.labelOf(feature)),
      () => [
        h('h2', {}, `${counted(features.length, 'object')} selected`),
        h('ul', { class: 'list short' }, listed.map(row)),
      ],
    )
  }
  return { element, update }
}

function operations({ editor }: Workspace): Part {
  const element = h('div', { class: 'operations', role: 'group', 'aria-label': 'Operations' })
  const show = filler(element)
  const update = (): void => {
    const offered = OPERATIONS.filter((one) => editor.canEdit && one.offered(selectedIn(editor), editor))
    show(
      offered.map(({ name }) => name),
      () =>
        offered.map(({ name, key, run }) =>
          button(name, () => run(selectedIn(editor), editor, false), {
            class: name === 'Delete' ? 'small danger' : 'small',
            title: key && `${name} (${key})`,
          }),
        ),
    )
  }
  return { element, update }
}

function ownIssues(workspace: Workspace): Part {
  const element = h('ul', { class: 'list own-issues' })
  const show = filler(element)
  const update = ([{ id }]: readonly Feature[]): void => {
    const own = [...workspace.issues.items.values()].filter(({ features }) => features.includes(id))
    show(own, () => own.map((issue) => issueRow(workspace, issue)))
  }
  return { element, update }
}
