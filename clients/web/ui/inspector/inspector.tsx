import type { VNode } from 'preact'
import { useLayoutEffect, useRef } from 'preact/hooks'
import { isRelation } from '../../../../shared/model/feature.ts'
import { isNewId } from '../../../../shared/model/id.ts'
import type { Feature, Id } from '../../../sdk/index.ts'
import { OPERATIONS, selectedIn } from '../../editing/operations.ts'
import { counted, geometryName } from '../../editing/wording.ts'
import { useMap, useWorkspace } from '../context.ts'
import { IssueList } from '../issues.tsx'
import { Button, IconButton, KeyRow, Note } from '../kit/controls.tsx'
import { ObjectEntry, Picture } from '../objects.tsx'
import { ObjectRemarks } from '../team/notes.tsx'
import { PresetSection } from './preset-section.tsx'
import { Members, Memberships } from './relations.tsx'
import { TagTable } from './tag-table.tsx'

const MOST_LISTED = 50

/** Shows the selection. Each selection gets fields of its own. */
export function Inspector(): VNode {
  const { selection } = useWorkspace().editor
  const map = useMap()
  const element = useRef<HTMLDivElement>(null)
  const features = selection.flatMap((id) => map.get(id) ?? [])
  const [feature] = features
  const key = String(selection)
  useLayoutEffect(() => element.current?.closest('.panel')?.scrollTo(0, 0), [key])
  if (!feature) return <Welcome />
  const single = features.length === 1
  return (
    <div key={key} ref={element}>
      {single ? <Heading feature={feature} /> : <Several ids={selection} />}
      <Operations />
      {single && <OwnIssues id={feature.id} />}
      {single && <PresetSection feature={feature} />}
      {single && isRelation(feature) && <Members relation={feature} />}
      <TagTable features={features} />
      <Memberships ids={selection} />
      {single && <ObjectRemarks id={feature.id} />}
    </div>
  )
}

function Welcome(): VNode {
  const { canEdit } = useWorkspace().editor
  const tip = (keys: string, does: string): VNode => <KeyRow key={keys} keys={keys} does={does} />
  return (
    <section class="welcome">
      <h2>Nothing is selected</h2>
      <Note>
        {canEdit
          ? 'Click anything on the map to see and edit it. Edits are saved as you go.'
          : 'Click anything on the map to see its tags.'}
      </Note>
      <dl class="keys">
        {canEdit && [tip('1', 'Add a point'), tip('2', 'Draw a line'), tip('3', 'Draw an area')]}
        {tip('Shift+click', 'Select several')}
        {tip('?', 'All shortcuts')}
      </dl>
    </section>
  )
}

function Heading({ feature }: { feature: Feature }): VNode {
  const { editor, forms } = useWorkspace()
  const label = forms.labelOf(feature)
  const kind = [forms.kindOf(feature), geometryName(feature)].find((text) => text !== label)
  const detail = [kind, isNewId(feature.id) ? 'new' : feature.id].filter(Boolean).join(' · ')
  return (
    <header class="heading">
      <Picture feature={feature} />
      <div class="words">
        <h2 dir="auto">{label}</h2>
        <small title={feature.id}>{detail}</small>
      </div>
      <IconButton icon="close" label="Deselect" onClick={() => editor.select([])} />
    </header>
  )
}

function Several({ ids }: { ids: readonly Id[] }): VNode {
  const { editor } = useWorkspace()
  const row = (id: Id): VNode => (
    <li key={id}>
      <ObjectEntry id={id} />
      <IconButton
        icon="close"
        label="Deselect"
        onClick={() => editor.select(ids.filter((other) => other !== id))}
      />
    </li>
  )
  return (
    <section>
      <h2>{counted(ids.length, 'object')} selected</h2>
      <ul class="list short">{ids.slice(0, MOST_LISTED).map(row)}</ul>
    </section>
  )
}

function Operations(): VNode {
  const { editor } = useWorkspace()
  useMap()
  const offered = OPERATIONS.filter((one) => editor.canEdit && one.offered(selectedIn(editor), editor))
  return (
    <fieldset class="operations" aria-label="Operations">
      {offered.map(({ name, key, run }) => (
        <Button
          key={name}
          class={name === 'Delete' ? 'small danger' : 'small'}
          title={key && `${name} (${key})`}
          onClick={() => run(selectedIn(editor), editor, false)}
        >
          {name}
        </Button>
      ))}
    </fieldset>
  )
}

function OwnIssues({ id }: { id: Id }): VNode {
  const { issues } = useWorkspace()
  return (
    <IssueList
      class="own-issues"
      issues={[...issues.items.values()].filter(({ features }) => features.includes(id))}
    />
  )
}
