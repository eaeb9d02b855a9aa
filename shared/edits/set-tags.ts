import { type Feature, withOtherTags } from '../model/feature.ts'
import type { Draft } from '../model/graph.ts'
import { withTags } from '../model/tags.ts'
import { need } from './checks.ts'
import type { CommandOf } from './schema.ts'

export function setTags(draft: Draft, command: CommandOf<'setTags'>): void {
  draft.put(retagged(need(draft, command.id), command))
}

export function retagged(feature: Feature, { tags }: CommandOf<'setTags'>): Feature {
  return withOtherTags(feature, withTags(feature.tags, tags))
}
