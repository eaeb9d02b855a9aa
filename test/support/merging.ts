import { parseCommands, withIds } from '../../shared/edits/index.ts'
import { Merger } from '../../shared/merge/merger.ts'
import { Timeline } from '../../shared/merge/timeline.ts'
import { Layer } from '../../shared/model/graph.ts'
import { idOf } from '../../shared/model/id.ts'
import { findWarnings, withSpreadByMerge } from '../../shared/warnings/index.ts'
import { baseOf } from './base.ts'

/** The sequencer's decisions without its log or sockets. New objects are numbered from -101 down. */
export function sharedMapOn(base) {
  const graph = new Layer(base)
  const timeline = new Timeline(0)
  let count = -100
  const ids = (type) => idOf(type, --count)
  const merger = new Merger(graph, timeline, ids)
  const map = {
    graph,
    notices: [],
    get: (id) => graph.get(id),
    /** Gives the event. By default its author has seen all that went before. */
    edit(actor, given, seen = timeline.head) {
      const edit = { actor, session: actor, seen, commands: withIds(parseCommands([given].flat()), ids) }
      const outcome = merger.decide(edit)
      const found = findWarnings(graph, outcome.changes, edit.commands)
      const warnings = withSpreadByMerge(found, outcome.changes, outcome.notices)
      const event = { ...edit, ...outcome, warnings, seq: timeline.head + 1, kind: 'edit' }
      graph.apply(event.changes)
      timeline.push(event)
      map.notices.push(...event.notices)
      return event
    },
  }
  return map
}

export const sharedMapOf = (...features) => sharedMapOn(baseOf(...features))
