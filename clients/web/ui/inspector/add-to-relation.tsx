import type { VNode } from 'preact'
import { useMemo, useState } from 'preact/hooks'
import { isRelation } from '../../../../shared/model/feature.ts'
import type { Feature, Id } from '../../../sdk/index.ts'
import { useWorkspace } from '../context.ts'
import { Labelled, Note, Options } from '../kit/controls.tsx'
import { Dialog } from '../kit/dialog.tsx'
import { useAnswer } from '../kit/use-answer.ts'

const NEW_RELATION = 'new'
const MOST = 100

/** Offers the relations in view, and any other of the workspace that is looked for by name or id. */
export function AddToRelation({ ids }: { ids: readonly Id[] }): VNode {
  const workspace = useWorkspace()
  const { api, editor, map, forms, view } = workspace
  const [text, setText] = useState('')
  const words = text.toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu) ?? []
  const number = /^r(\d+)$/.exec(text)?.[1]
  const q = `type:relation ${number ? `id:${number}` : words.map((word) => `"${word}"`).join(' ')}`
  const path = words.length > 0 ? `/features?${new URLSearchParams({ q, limit: String(MOST) })}` : undefined
  const { answer, refusal } = useAnswer<{ features: Feature[] }>(api, path)
  const nameOf = (one: Feature): [Id, string] => [
    one.id,
    `${forms.labelOf(one)} (${forms.kindOf(one)}, ${one.id})`,
  ]
  const inView = useMemo(() => {
    const near = editor.shapes.within(view.box).flatMap(({ id }) => [id, ...map.parents(id)])
    return [...new Set(near)]
      .map((id) => map.get(id))
      .filter(isRelation)
      .map(nameOf)
  }, [])
  // With no server, what is loaded is looked through.
  const loaded = (): [Id, string][] =>
    [...map.features()]
      .filter(isRelation)
      .map(nameOf)
      .filter(([, name]) => words.every((word) => name.toLowerCase().includes(word)))
  const found = !path ? inView : refusal ? loaded() : (answer?.features.map(nameOf) ?? [])
  const options = Object.fromEntries(found.toSorted((a, b) => a[1].localeCompare(b[1])))

  const run = async ({ relation: choice, role }: Readonly<Record<string, string>>): Promise<boolean> => {
    if (choice !== NEW_RELATION) await map.loadObjects([choice])
    editor.plan((plan) => {
      const added = ids.map((ref) => ({ ref, role }))
      const relation = choice === NEW_RELATION ? map.newId('relation') : choice
      if (choice === NEW_RELATION) plan.add({ op: 'createRelation', id: relation, members: added })
      else for (const member of added) plan.add({ op: 'addMember', relation, ...member })
      return [relation]
    })
    return true
  }
  return (
    <Dialog title="Add to a relation" action={{ label: 'Add', run }}>
      <Labelled text="Find one out of view">
        <input
          type="search"
          placeholder="A name, a number, or an id as r123"
          onInput={({ currentTarget }) => setText(currentTarget.value.trim())}
          onKeyDown={(event) => event.key === 'Enter' && event.preventDefault()}
        />
      </Labelled>
      <Labelled text="Relation">
        <select name="relation" required>
          <Options of={path ? options : { [NEW_RELATION]: 'A new relation', ...options }} />
        </select>
      </Labelled>
      {path && found.length === 0 && <Note>{answer || refusal ? 'No relation fits.' : 'Looking…'}</Note>}
      <Labelled text="Role">
        <input name="role" autocapitalize="off" />
      </Labelled>
    </Dialog>
  )
}
