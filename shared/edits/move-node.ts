import type { Node } from '../model/feature.ts'
import type { Draft } from '../model/graph.ts'
import { needNode } from './checks.ts'
import type { CommandOf } from './schema.ts'

export function moveNode(draft: Draft, command: CommandOf<'moveNode'>): void {
  draft.put(moved(needNode(draft, command.id), command))
}

export function moved({ id, tags }: Node, { lat, lon }: CommandOf<'moveNode'>): Node {
  return { id, lat, lon, tags }
}
