import type { Draft, Graph } from '../model/graph.ts'
import { Refusal } from '../model/refusal.ts'
import type { TagChanges } from '../model/tags.ts'
import { need } from './checks.ts'
import type { CommandOf } from './schema.ts'
import { setTags } from './set-tags.ts'
import { checkTag } from './text.ts'

export interface EditContext {
  /** The tags that a preset sets, from whoever holds the catalogue. */
  presetTags?(graph: Graph, command: CommandOf<'applyPreset'>): TagChanges
}

export function applyPreset(draft: Draft, command: CommandOf<'applyPreset'>, context: EditContext): void {
  const { id } = need(draft, command.id)
  const tags = context.presetTags?.(draft, command)
  if (!tags)
    throw new Refusal('no-presets', `The preset "${command.preset}" cannot be applied: no presets are loaded`)
  // Several choices joined, or a preset's own text, can pass the limits that the command kept.
  for (const [key, value] of Object.entries(tags)) if (value !== null) checkTag(id, key, value)
  setTags(draft, { op: 'setTags', id, tags })
}
