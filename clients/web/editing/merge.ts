import type { TagChanges } from '../../../shared/model/tags.ts'
import { type Command, type Id, Refusal } from '../../sdk/index.ts'
import type { Candidates, Editor } from './editor.ts'

type Merge = Extract<Command, { op: 'combineWays' | 'mergeNodes' }>

/** Makes one object of several and selects it. It asks first about tags that disagree, or that only some ways have. */
export async function merge(editor: Editor, command: Merge): Promise<void> {
  const { map } = editor
  const ids: readonly Id[] = 'ways' in command ? command.ways : command.nodes
  // Taken before the question, so that tags set by a colleague while it is open clash with this edit, with a notice.
  const seen = map.seq
  let candidates: Candidates = {}
  try {
    map.preview([command])
  } catch (error) {
    // The second preview below meets any other refusal again, and shows it.
    if (error instanceof Refusal && error.code === 'tag-conflict')
      candidates = error.details?.candidates as Candidates
  }
  let partial: Record<string, string> = {}
  const possible = editor.attempt(() => {
    const withoutConflicts = Object.fromEntries(Object.keys(candidates).map((key) => [key, null]))
    const { changes, warnings } = map.preview([{ ...command, tags: withoutConflicts }])
    const keys = warnings.flatMap((warning) => (warning.code === 'tag-spread' ? (warning.keys ?? []) : []))
    const survivor = changes.find(({ id, after }) => after && ids.includes(id))?.after
    partial = Object.fromEntries(Object.entries(survivor?.tags ?? {}).filter(([key]) => keys.includes(key)))
  })
  if (!possible) return
  const asks = Object.keys({ ...candidates, ...partial }).length > 0
  const tags: TagChanges | undefined = asks ? await editor.prompts.settle(candidates, partial) : {}
  if (!tags) return
  editor.plan(
    (plan) => {
      plan.add({ ...command, tags })
      return ids
    },
    { seen },
  )
}
