import type { Draft } from '../model/graph.ts'
import { withTags } from '../model/tags.ts'
import { need } from './checks.ts'
import type { CommandOf } from './schema.ts'

export function setTags(draft: Draft, { id, tags }: CommandOf<'setTags'>): void {
  const feature = need(draft, id)
  draft.put({ ...feature, tags: withTags(feature.tags, tags) })
}
