import type { Start } from './plugin.ts'

export type { Command } from '../edits/index.ts'
export type { Bounds } from '../geometry/bbox.ts'
export type { Change } from '../model/change.ts'
export {
  type Feature,
  isNode,
  isRelation,
  isWay,
  type Node,
  type Relation,
  refsOf,
  type Way,
} from '../model/feature.ts'
export type { Id } from '../model/id.ts'
export { Refusal } from '../model/refusal.ts'
export { sameTags, type Tags } from '../model/tags.ts'
export type { Json, Notice } from '../protocol/event.ts'
export type { Warning } from '../warnings/warning.ts'
export type * from './contributions.ts'
export type * from './plugin.ts'
export type * from './workspace.ts'

/** What a plugin's entry exports by default. `start` registers all that the plugin does. */
export function definePlugin<Settings = Readonly<Record<string, unknown>>>(
  start: Start<Settings>,
): Start<Settings> {
  return start
}

/** Thrown by an event handler to be given the same event again after a pause, which grows each time. */
export class Retry extends Error {
  override readonly name = 'Retry'
}
