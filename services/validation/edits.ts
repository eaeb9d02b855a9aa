import type { Change } from '../../shared/model/change.ts'
import { type Feature, sameShape, withOtherTags } from '../../shared/model/feature.ts'
import type { Graph } from '../../shared/model/graph.ts'
import type { Id } from '../../shared/model/id.ts'
import { diffTags, type TagChanges, withTags } from '../../shared/model/tags.ts'
import type { Event } from '../../shared/protocol/event.ts'

/** A change on its way to the worker: the whole object, or only the tags that changed, which is far less. */
export type Edit = readonly [id: Id, after: Feature | null, tags?: TagChanges]

export function editsOf(events: readonly Event[]): Edit[] {
  const edits: Edit[] = []
  for (const { commands, changes, merged } of events) {
    const command = commands.length === 1 && changes.length === 1 && !merged ? commands[0] : undefined
    // Such a command says what changed, which spares comparing the tags.
    if (command?.op === 'setTags') edits.push([command.id, null, command.tags])
    else for (const change of changes) edits.push(editOf(change))
  }
  return edits
}

function editOf({ id, before, after }: Change): Edit {
  return before && after && sameShape(before, after)
    ? [id, null, diffTags(before.tags, after.tags)]
    : [id, after]
}

/** What edits do to a graph, which has yet to take them. */
export function changesOf(edits: Iterable<Edit>, graph: Graph): Change[] {
  const changes = new Map<Id, Change>()
  for (const [id, whole, tags] of edits) {
    const before = graph.get(id) ?? null
    const last = changes.has(id) ? changes.get(id)?.after : before
    // A checker that was made again starts ahead of the edits in hand, where the object may be gone.
    if (!tags) changes.set(id, { id, before, after: whole })
    else if (last) changes.set(id, { id, before, after: withOtherTags(last, withTags(last.tags, tags)) })
  }
  return [...changes.values()]
}
