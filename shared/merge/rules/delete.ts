import type { CommandOf } from '../../edits/index.ts'
import { type Feature, isNode, isRelation, isWay, sameFeature, sameShape } from '../../model/feature.ts'
import type { Graph } from '../../model/graph.ts'
import { type Id, typeOf } from '../../model/id.ts'
import { successor } from '../lineage.ts'
import { namedBy } from '../named.ts'
import type { Rebase } from '../rebase.ts'
import { livingSuccessors } from '../successor-ways.ts'
import type { Step } from '../timeline.ts'

/** Nobody deletes work that they have not seen: an object that was changed or put to use meanwhile lives. */
export function remove(rebase: Rebase, command: CommandOf<'delete'>): void {
  const { id } = command
  const goners = rebase.meant.changes().flatMap(({ before, after }) => (before && !after ? [before] : []))
  const wanted = rebase.spared.has(id)
    ? id
    : isUsedAnew(rebase, id) || goners.find((goner) => isChanged(rebase, goner, id))?.id
  if (!wanted) {
    if (rebase.draft.get(id)) rebase.run(command)
    return
  }
  rebase.lost(rebase.rivalNear([wanted, id]), {
    code: 'delete-overridden',
    message: `The ${typeOf(id)} ${id} was being used or changed while it was deleted, so it stays`,
    id,
    value: command,
    restore: rebase.draft.get(id) && [command],
  })
}

/** An edit may delete a way's nodes by name, before or after the way. If the way lives, so must they. */
export function spareParts(rebase: Rebase, commands: readonly CommandOf<'delete'>[]): void {
  for (const { id } of commands) {
    const way = rebase.saw.get(id)
    if (!isWay(way)) continue
    const goners = [id, ...way.nodes].flatMap((part) =>
      rebase.intended.get(part) ? [] : (rebase.saw.get(part) ?? []),
    )
    if (!isUsedAnew(rebase, id) && !goners.some((goner) => isChanged(rebase, goner, id))) continue
    for (const part of [id, ...way.nodes]) rebase.spared.add(part)
  }
}

function isChanged(rebase: Rebase, saw: Feature, target: Id): boolean {
  const now = rebase.draft.get(saw.id)
  // A node that goes only with its way counts as a change of shape. If it was tagged, it just stays behind.
  if (isNode(saw) && saw.id !== target) return now !== undefined && !sameShape(saw, now)
  if (isRelation(saw) && isRelation(now) && !sameFeature(saw, now)) {
    // What splitting, turning or deleting a member does to a relation is no work on the relation.
    const names = ({ event }: Step): boolean =>
      event.commands.some((command) => namedBy(command).includes(saw.id))
    return rebase.timeline.last(saw.id, rebase.seen, names) !== undefined
  }
  if (now) return !sameFeature(saw, now)
  return isWay(saw) ? livingSuccessors(rebase, saw).length > 0 : !!rebase.draft.get(successor(rebase, saw.id))
}

/** The new user of an object, if it has one. A new piece of an old parent is not one. */
function isUsedAnew(rebase: Rebase, id: Id): Id | undefined {
  const old = rebase.saw.parents(id)
  const heirs = old
    .map((parent) => rebase.saw.get(parent))
    .filter(isWay)
    .flatMap((way) => livingSuccessors(rebase, way))
  const now = rebase.draft.parents(id)
  const newcomer = now.find((parent) => !old.includes(parent) && !heirs.some(({ way }) => way.id === parent))
  if (newcomer || id[0] !== 'n') return newcomer
  // A way has been split there, or goes on from there.
  const [before, after] = [load(rebase.saw, id), load(rebase.draft, id)]
  if (after.ways <= before.ways && after.segments <= before.segments) return undefined
  return now.find((parent) => rebase.rival(parent)) ?? id
}

function load(graph: Graph, node: Id): { ways: number; segments: number } {
  const ways = graph
    .parents(node)
    .map((id) => graph.get(id))
    .filter(isWay)
  const touching = ways.flatMap(({ nodes }) =>
    nodes.slice(1).filter((to, i) => to === node || nodes[i] === node),
  )
  return { ways: ways.length, segments: touching.length }
}
