import { applyPatch, parseCommands, runEdit, withIds } from '../../shared/edits/index.ts'
import { invert } from '../../shared/model/change.ts'
import { Draft, Layer } from '../../shared/model/graph.ts'
import { idOf } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import { baseOf } from '../support/base.ts'

/** A map to edit. New objects are numbered -1, -2 and so on. */
export function editorOn(base) {
  const graph = new Layer(base)
  let count = 0
  const attempt = (commands) =>
    runEdit(
      graph,
      withIds(parseCommands(commands), (type) => idOf(type, --count)),
    )
  const editor = {
    graph,
    get: (id) => graph.get(id),
    nodes: (id) => graph.get(id)?.nodes.map((node) => Number(node.slice(1))),
    members: (id) => graph.get(id)?.members.map(({ ref, role }) => `${ref} ${role}`.trim()),
    edit(...commands) {
      const result = attempt(commands)
      graph.apply(result.changes)
      return result
    },
    /** The refusal that the commands meet. */
    refusal(...commands) {
      try {
        attempt(commands)
      } catch (error) {
        if (error instanceof Refusal) return error
        throw error
      }
      throw new Error('The edit was not refused')
    },
    patch(changes) {
      const draft = new Draft(graph)
      const spared = applyPatch(draft, changes)
      const made = draft.changes()
      graph.apply(made)
      return { spared, changes: made, links: draft.links }
    },
    undo: ({ changes }) => editor.patch(invert(changes)),
  }
  return editor
}

export const editorOf = (...features) => editorOn(baseOf(...features))
