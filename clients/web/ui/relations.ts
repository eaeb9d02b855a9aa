import { isRelation, refsOf } from '../../../shared/model/feature.ts'
import { isId } from '../../../shared/model/id.ts'
import type { Command, Id, Member, Relation } from '../../sdk/index.ts'
import { counted } from '../editing/wording.ts'
import type { Workspace } from '../workspace.ts'
import { button, iconButton, labelled, note, select } from './controls.ts'
import { dialog } from './dialog.ts'
import { type Child, filler, h, newElementId, onTyped } from './dom.ts'
import { objectEntry, type Part, section } from './objects.ts'
import { toast } from './toasts.ts'

const PAGE = 100
const NEW_RELATION = 'new'

/** Takes a member out of a relation and, given a role and a place, puts it back there. */
function replace(
  relation: Id,
  { ref, role }: Member,
  index: number,
  next?: { role: string; index: number },
): Command[] {
  const removal: Command = { op: 'removeMember', relation, ref, role, index }
  return next ? [removal, { op: 'addMember', relation, ref, ...next }] : [removal]
}

function roleField(workspace: Workspace, relation: Relation, value: string): [HTMLInputElement, HTMLElement] {
  const roles = workspace.forms.presetOf(relation)?.roles ?? []
  const options = roles
    .filter(({ regexp }) => !regexp)
    .map(({ key, text }) => h('option', { value: key }, text))
  const list = h('datalist', { id: newElementId() }, options)
  const readonly = !workspace.editor.canEdit
  return [
    h('input', { class: 'role', 'aria-label': 'Role', placeholder: 'role', list: list.id, value, readonly }),
    list,
  ]
}

/** One membership, seen from the relation or from the member: `shown` is the other of the two. */
function membershipRow(workspace: Workspace, relation: Relation, index: number, shown: Id): HTMLElement {
  const { editor } = workspace
  const member = relation.members[index]
  const change = (next?: { role: string; index: number }): unknown =>
    workspace.adopt(replace(relation.id, member, index, next), next ? [member.ref] : [])
  const [role, roles] = roleField(workspace, relation, member.role)
  onTyped(role, (text) => change({ role: text, index }))
  const mover = (name: 'up' | 'down', to: number): Child =>
    iconButton(name, `Move ${name}`, () => change({ role: member.role, index: to }), {
      disabled: !relation.members[to],
    })
  const order =
    shown !== relation.id && h('span', { class: 'order' }, mover('up', index - 1), mover('down', index + 1))
  const tools = editor.canEdit && [order, iconButton('close', 'Remove from the relation', () => change())]
  return h('li', {}, objectEntry(workspace, shown), role, roles, tools)
}

export function members(workspace: Workspace, id: Id): Part {
  const { editor, map } = workspace
  const list = h('ol', { class: 'list', 'aria-label': 'Members' })
  const show = filler(list)
  let most = PAGE
  const load = (): unknown => workspace.fetch(refsOf(map.get(id)).slice(0, most))
  const update = (): void => {
    const relation = map.get(id)
    if (!isRelation(relation)) return
    const listed = relation.members.slice(0, most)
    const rest = relation.members.length - listed.length
    const more = (): void => {
      most += PAGE
      load()
      update()
    }
    show([relation.tags, listed, rest, listed.map(({ ref }) => workspace.forms.nameOf(ref))], () => [
      listed.map(({ ref }, index) => membershipRow(workspace, relation, index, ref)),
      rest > 0 &&
        h('li', {}, button(`Show more of the other ${counted(rest, 'member')}`, more, { class: 'small' })),
    ])
  }
  const input = h('input', {
    'aria-label': 'Id of a new member',
    placeholder: 'Add by id, as w123',
    required: true,
  })
  const onsubmit = async (event: Event): Promise<void> => {
    event.preventDefault()
    const ref = input.value.trim()
    if (!isId(ref)) toast('An id is n, w or r and a number, as w123.', { tone: 'refusal' })
    else if (await workspace.adopt([{ op: 'addMember', relation: id, ref }], [ref])) input.value = ''
  }
  const adder = [
    h('form', { class: 'actions', onsubmit }, input, h('button', {}, 'Add')),
    note('Or select objects on the map, and choose “Add to a relation”.'),
  ]
  load()
  return { element: section('Members', undefined, list, editor.canEdit && adder), update }
}

export function memberships(workspace: Workspace, ids: readonly Id[]): Part {
  const { editor, map } = workspace
  const list = h('ul', { class: 'list', 'aria-label': 'Relations' })
  const show = filler(list)
  const update = (): void => {
    const parents =
      ids.length === 1
        ? map
            .parents(ids[0])
            .toSorted()
            .map((id) => map.get(id))
            .filter(isRelation)
        : []
    const places = parents.flatMap((relation) =>
      relation.members.flatMap(({ ref, role }, index) => (ref === ids[0] ? { relation, role, index } : [])),
    )
    show(
      places.map(({ relation, role, index }) => [relation.id, relation.tags, role, index]),
      () => places.map(({ relation, index }) => membershipRow(workspace, relation, index, relation.id)),
    )
  }
  const add =
    editor.canEdit &&
    button('Add to a relation', () => addToRelation(workspace, ids), { class: 'small quiet' })
  return { element: section('Relations', add, list), update }
}

function addToRelation(workspace: Workspace, ids: readonly Id[]): void {
  const { editor, map, forms, view } = workspace
  const inView = editor.shapes.within(view.box).flatMap(({ id }) => [id, ...map.parents(id)])
  const relations = [...new Set(inView)].map((id) => map.get(id)).filter(isRelation)
  const names = relations.map((one) => [one.id, `${forms.labelOf(one)} (${forms.kindOf(one)}, ${one.id})`])
  const choice = select({
    [NEW_RELATION]: 'A new relation',
    ...Object.fromEntries(names.sort((a, b) => a[1].localeCompare(b[1]))),
  })
  const role = h('input', { autocapitalize: 'off' })
  const run = (): void =>
    void editor.plan((plan) => {
      const added = ids.map((ref) => ({ ref, role: role.value.trim() }))
      const relation = choice.value === NEW_RELATION ? map.newId('relation') : choice.value
      if (choice.value === NEW_RELATION) plan.add({ op: 'createRelation', id: relation, members: added })
      else for (const member of added) plan.add({ op: 'addMember', relation, ...member })
      return [relation]
    })
  void dialog('Add to a relation', [labelled('Relation', choice), labelled('Role', role)], {
    label: 'Add',
    run,
  })
}
