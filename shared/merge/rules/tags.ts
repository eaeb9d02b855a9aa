import { type CommandOf, reverseTags } from '../../edits/index.ts'
import { add, divide, isQuantityKey } from '../../edits/quantities.ts'
import { lengthsOf } from '../../edits/split-way.ts'
import { type Feature, isWay, type Way } from '../../model/feature.ts'
import type { Id } from '../../model/id.ts'
import { diffTags, hasTags, type TagChanges, type Tags, tagOf, withTags } from '../../model/tags.ts'
import { multipolygonFor } from '../areas.ts'
import type { Rebase } from '../rebase.ts'
import { keepAlive, keepSuccessors } from '../revive.ts'
import { type Successor, wayGone } from '../successor-ways.ts'
import type { Step } from '../timeline.ts'

export function setTags(rebase: Rebase, { id, tags }: Pick<CommandOf<'setTags'>, 'id' | 'tags'>): void {
  const mine = rebase.saw.get(id) as Feature
  if (!isWay(mine)) {
    retag(rebase, keepAlive(rebase, id), mine.tags, tags)
    return
  }
  const surface = multipolygonFor(rebase, mine)
  if (surface) {
    retag(rebase, surface, mine.tags, tags)
    return
  }
  const successors = keepSuccessors(rebase, mine)
  if (successors.length === 0) throw wayGone(mine)
  const shares = shareQuantities(rebase, mine, successors, tags)
  for (const [i, { way, reversed, wider }] of successors.entries()) {
    // `oneway=yes` meant the direction that its author saw.
    const [saw, changes] = reversed
      ? [reverseTags(shares[i].saw), reverseTags(shares[i].changes, withTags(mine.tags, tags))]
      : [shares[i].saw, shares[i].changes]
    retag(rebase, way.id, saw, changes)
    if (wider && hasTags(diffTags(way.tags, rebase.draft.get(way.id)?.tags ?? {})))
      spreadTags(rebase, id, way.id, changes)
  }
}

/** What the author saw and set, for each successor: a count for their whole way is no count for a piece of it. */
function shareQuantities(
  rebase: Rebase,
  mine: Way,
  successors: readonly Successor[],
  changes: TagChanges,
): { saw: Tags; changes: TagChanges }[] {
  const shares = successors.map(() => ({ saw: { ...mine.tags }, changes: { ...changes } }))
  for (const [key, value] of Object.entries(changes)) {
    if (!isQuantityKey(key, mine.tags)) continue
    const stretches = successors.map(({ way, known, wider }) =>
      wider ? way.nodes.slice(known.findIndex(Boolean), known.findLastIndex(Boolean) + 1) : way.nodes,
    )
    const lengths = lengthsOf(rebase.draft, stretches)
    const [had, wanted] = [tagOf(mine.tags, key), value].map((whole) =>
      whole ? divide(key, whole, lengths) : undefined,
    )
    for (const [i, { way, wider }] of successors.entries()) {
      const now = tagOf(way.tags, key)
      if (had) shares[i].saw[key] = wider && now ? now : had[i]
      // The rest of a combined way keeps its part of the sum.
      const sum = wider && now && wanted ? add(key, [now, wanted[i]], had ? [had[i]] : []) : undefined
      if (wanted) shares[i].changes[key] = sum ?? wanted[i]
    }
  }
  return shares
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
