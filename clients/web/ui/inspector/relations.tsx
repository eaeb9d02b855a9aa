import type { VNode } from 'preact'
import { useEffect, useId, useRef, useState } from 'preact/hooks'
import { isRelation } from '../../../../shared/model/feature.ts'
import { isId } from '../../../../shared/model/id.ts'
import type { Command, Id, Relation } from '../../../sdk/index.ts'
import { counted } from '../../editing/wording.ts'
import { useMap, useWorkspace } from '../context.ts'
import { Button, IconButton, Note, Section } from '../kit/controls.tsx'
import { showDialog } from '../kit/dialog.tsx'
import { toast } from '../kit/toasts.tsx'
import { ObjectEntry } from '../objects.tsx'
import { AddToRelation } from './add-to-relation.tsx'
import { MapField } from './map-field.tsx'
import { useRows } from './use-rows.ts'

const PAGE = 100

/** A member's place in its relation, and a key that stays the same when its role or its place changes. */
interface Place {
  readonly key: string
  readonly ref: Id
  readonly index: number
}

function placesIn({ id, members }: Relation): Place[] {
  const times = new Map<Id, number>()
  return members.map(({ ref }, index) => {
    times.set(ref, (times.get(ref) ?? 0) + 1)
    return { key: `${id} ${ref} ${times.get(ref)}`, ref, index }
  })
}

/** One membership, seen from the relation or from the member: `shown` is the other of the two. */
function Membership({ relation, place, shown }: { relation: Relation; place: Place; shown: Id }): VNode {
  const workspace = useWorkspace()
  const { editor, forms, map } = workspace
  const list = useId()
  const { key, ref, index } = place
  const { role } = relation.members[index]
  const removal: Command = { op: 'removeMember', relation: relation.id, ref, index }
  const put = (next: { role: string; index: number }, seen?: number): unknown => {
    const commands: Command[] = [removal, { op: 'addMember', relation: relation.id, ref, ...next }]
    return map.get(ref) ? editor.apply(commands, seen) : workspace.adopt(commands, [ref], seen)
  }
  const mover = (icon: 'up' | 'down', to: number): VNode => (
    <IconButton
      icon={icon}
      label={`Move ${icon}`}
      disabled={!relation.members[to]}
      onClick={() => put({ role, index: to })}
    />
  )
  const [entered, setEntered] = useState(false)
  const roles = (entered && forms.presetOf(relation)?.roles) || []
  return (
    <li>
      <ObjectEntry id={shown} />
      <MapField
        place={`role ${key}`}
        of={relation.id}
        name="the role of a member"
        value={role}
        class="role"
        aria-label="Role"
        placeholder="role"
        autocapitalize="off"
        list={list}
        readOnly={!editor.canEdit}
        onFocus={() => setEntered(true)}
        onSave={(text, seen) => put({ role: text, index }, seen)}
      />
      <datalist id={list}>
        {roles.map(
          ({ key, text, regexp }) =>
            !regexp && (
              <option key={key} value={key}>
                {text}
              </option>
            ),
        )}
      </datalist>
      {editor.canEdit && shown !== relation.id && (
        <span class="order">
          {mover('up', index - 1)}
          {mover('down', index + 1)}
        </span>
      )}
      {editor.canEdit && (
        <IconButton icon="close" label="Remove from the relation" onClick={() => editor.apply([removal])} />
      )}
    </li>
  )
}

/** Keeps the room of a row that someone else has removed. */
function Gone({ id }: { id: Id }): VNode {
  return (
    <li inert>
      <ObjectEntry id={id} />
    </li>
  )
}

export function Members({ relation }: { relation: Relation }): VNode {
  const workspace = useWorkspace()
  const [most, setMost] = useState(PAGE)
  const input = useRef<HTMLInputElement>(null)
  const places = placesIn(relation).slice(0, most)
  const { rows, pointer } = useRows(places, ({ key }) => key)
  const rest = relation.members.length - places.length
  useEffect(() => void workspace.fetch(places.map(({ ref }) => ref)), [relation.members, most])
  const add = async (event: Event): Promise<void> => {
    event.preventDefault()
    const field = input.current as HTMLInputElement
    const ref = field.value.trim()
    if (!isId(ref)) return toast('An id is n, w or r and a number, as w123.', { tone: 'refusal' })
    // Emptied at once, so that a second Enter does not add it again.
    field.value = ''
    if (!(await workspace.adopt([{ op: 'addMember', relation: relation.id, ref }], [ref]))) field.value = ref
  }
  return (
    <Section title="Members">
      <ol class="list" aria-label="Members" {...pointer}>
        {rows.map(({ key, item, gone }) =>
          gone ? (
            <Gone key={key} id={item.ref} />
          ) : (
            <Membership key={key} relation={relation} place={item} shown={item.ref} />
          ),
        )}
        {rest > 0 && (
          <li>
            <Button class="small" onClick={() => setMost(most + PAGE)}>
              Show more of the other {counted(rest, 'member')}
            </Button>
          </li>
        )}
      </ol>
      {workspace.editor.canEdit && (
        <>
          <form class="actions" onSubmit={add}>
            <input ref={input} aria-label="Id of a new member" placeholder="Add by id, as w123" required />
            <Button type="submit">Add</Button>
          </form>
          <Note>Or select objects on the map, and choose “Add to a relation”.</Note>
        </>
      )}
    </Section>
  )
}

/** The relations that hold the selection, or any of it. */
export function Memberships({ ids }: { ids: readonly Id[] }): VNode {
  const { editor } = useWorkspace()
  const map = useMap()
  const selected = new Set(ids)
  const parents = [...new Set(ids.flatMap((id) => map.parents(id)))].sort().map((id) => map.get(id))
  const rowsOf = (relation: Relation): VNode[] => {
    const places = placesIn(relation).filter(({ ref }) => selected.has(ref))
    if (ids.length === 1)
      return places.map((place) => (
        <Membership key={place.key} relation={relation} place={place} shown={relation.id} />
      ))
    const held = [...new Set(places.map(({ ref }) => ref))]
    const remove = (): unknown =>
      editor.apply(held.map((ref) => ({ op: 'removeMember', relation: relation.id, ref })))
    return [
      <li key={relation.id}>
        <ObjectEntry id={relation.id} />
        <span class="badge">
          {held.length} of {ids.length}
        </span>
        {editor.canEdit && <IconButton icon="close" label="Remove from the relation" onClick={remove} />}
      </li>,
    ]
  }
  const { rows, pointer } = useRows(
    parents
      .filter(isRelation)
      .flatMap((relation) => rowsOf(relation).map((row) => ({ id: relation.id, row }))),
    ({ row }) => String(row.key),
  )
  const add = (
    <Button class="small quiet" onClick={() => showDialog(<AddToRelation ids={ids} />)}>
      Add to a relation
    </Button>
  )
  return (
    <Section title="Relations" action={editor.canEdit && add}>
      <ul class="list" aria-label="Relations" {...pointer}>
        {rows.map(({ key, item, gone }) => (gone ? <Gone key={key} id={item.id} /> : item.row))}
      </ul>
    </Section>
  )
}
