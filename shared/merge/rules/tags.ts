import { type CommandOf, reverseTags } from '../../edits/index.ts'
import { type Feature, isWay } from '../../model/feature.ts'
import type { Id } from '../../model/id.ts'
import { diffTags, hasTags, type TagChanges, type Tags, tagOf } from '../../model/tags.ts'
import type { Rebase } from '../rebase.ts'
import { keepAlive, keepSuccessors } from '../revive.ts'
import { wayGone } from '../successor-ways.ts'
import type { Step } from '../timeline.ts'

export function setTags(rebase: Rebase, { id, tags }: Pick<CommandOf<'setTags'>, 'id' | 'tags'>): void {
  const mine = rebase.saw.get(id) as Feature
  if (!isWay(mine)) {
    retag(rebase, keepAlive(rebase, id), mine.tags, tags)
    return
  }
  const successors = keepSuccessors(rebase, mine)
  if (successors.length === 0) throw wayGone(mine)
  for (const { way, reversed, wider } of successors) {
    // `oneway=yes` meant the direction that its author saw.
    const [saw, changes] = reversed ? [reverseTags(mine.tags), reverseTags(tags)] : [mine.tags, tags]
    retag(rebase, way.id, saw, changes)
    if (wider && hasTags(diffTags(way.tags, rebase.draft.get(way.id)?.tags ?? {})))
      spreadTags(rebase, id, way.id, changes)
  }
}

export function spreadTags(rebase: Rebase, meant: Id, id: Id, value: TagChanges): void {
  const message = `Way ${meant} had been combined with others, so all of way ${id} has the change of tags meant for it`
  rebase.lost(rebase.rival(id), { code: 'tag-spread', message, id, value })
}

export function applyPreset(rebase: Rebase, command: CommandOf<'applyPreset'>): void {
  setTags(rebase, { id: command.id, tags: rebase.context.presetTags?.(rebase.saw, command) ?? {} })
}

function retag(rebase: Rebase, id: Id, saw: Tags, changes: TagChanges): void {
  const now = rebase.draft.get(id)?.tags ?? {}
  rebase.run({ op: 'setTags', id, tags: changes })
  for (const [key, value] of Object.entries(changes)) {
    const theirs = tagOf(now, key) ?? null
    if (theirs !== value && theirs !== (tagOf(saw, key) ?? null)) overrodeTag(rebase, id, id, key, theirs)
  }
}

/** Who last set a tag on an object, or on the way that it was split from. */
export function tagRival(rebase: Rebase, id: Id, key: string): Step | undefined {
  const sources = new Set([id])
  for (const source of sources) {
    const step = rebase.rival(
      source,
      ({ before, after }) => !!before && !!after && tagOf(before.tags, key) !== tagOf(after.tags, key),
    )
    if (step) return step
    for (const { from, to } of rebase.links(source)) if (to === source) sources.add(from)
  }
  return rebase.rival(id)
}

/** Tells that the value someone gave `key` on `was` is not on `id`, which is what `was` has become. */
export function overrodeTag(rebase: Rebase, was: Id, id: Id, key: string, value: string | null): void {
  const theirs = value === null ? `The removal of ${key}` : `${key}=${value}`
  rebase.won(tagRival(rebase, was, key), {
    code: 'tag-overridden',
    message: `${theirs} on ${was} was replaced by an edit made at the same time`,
    id,
    key,
    value,
    restore: [{ op: 'setTags', id, tags: { [key]: value } }],
  })
}

/**
 * Runs a combine or a merge. Tag conflicts that the author could not see are settled their way, as far as
 * `meant` tells it.
 */
export function runSettled(
  rebase: Rebase,
  command: CommandOf<'combineWays' | 'mergeNodes'>,
  meant: Tags,
): void {
  const refusal = rebase.attempt(command)
  if (refusal?.code !== 'tag-conflict') {
    if (refusal) throw refusal
    return
  }
  const conflicts = Object.entries(refusal.details?.candidates as Record<string, string[]>)
  const settled = conflicts.map(([key, values]) => [
    key,
    values.find((value) => value === tagOf(meant, key)) ?? values[0],
  ])
  rebase.run({ ...command, tags: { ...command.tags, ...Object.fromEntries(settled) } })
}
