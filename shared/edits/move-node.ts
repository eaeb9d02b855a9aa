import type { Draft } from '../model/graph.ts'
import { needNode } from './checks.ts'
import type { CommandOf } from './schema.ts'

export function moveNode(draft: Draft, { id, lat, lon }: CommandOf<'moveNode'>): void {
  draft.put({ ...needNode(draft, id), lat, lon })
}
