import type { Id } from '../model/id.ts'
import type { Rebase } from './rebase.ts'

export const segmentKey = (from: Id, to: Id): string => `${from} ${to}`

/** A way's segments, each in the way's direction. */
export function segmentsOf(nodes: readonly Id[]): Set<string> {
  return new Set(nodes.slice(1).map((node, i) => segmentKey(nodes[i], node)))
}

export function closure(start: Id, next: (id: Id) => Id[]): Set<Id> {
  const found = new Set([start])
  for (const id of found) for (const other of next(id)) found.add(other)
  return found
}

/** The node that has absorbed `id`, or `id` itself. */
export function successor(rebase: Rebase, id: Id): Id {
  const passed = new Set([id])
  for (const node of passed) {
    if (rebase.draft.get(node)) return node
    const link = rebase.links(node).findLast(({ kind, from }) => kind === 'merge' && from === node)
    if (!link) return node
    passed.add(link.to)
  }
  return id
}

/** A node and all that may stand in a way where it stood, through merges and disconnections. */
export function standIns(rebase: Rebase, id: Id): Set<Id> {
  const found = new Set([id])
  for (const node of found) {
    for (const link of rebase.links(node)) if (link.from === node) found.add(link.to)
    // The author's own copy of a node may be someone else's copy in truth.
    for (const link of rebase.believedLinks(node)) {
      if (link.kind === 'disconnect' && link.to === node && !rebase.draft.get(node)) found.add(link.from)
    }
  }
  return found
}
