import { emptySegment, type Segment } from './segment.ts'

/**
 * Someone who edits now and then has an event or two in each of many segments, and to read all of those for
 * them would be slow. So their events are kept a second time, in one of a few excerpts of a run of segments.
 */
export const EXCERPTS = 16
/** An author with more events than this in the run is quickly found in its segments, and is left out. */
const MOST_EVENTS = 1024

/** Excerpts are stored, so this must not change without a new format of the index. */
export function excerptOf(author: string): number {
  let hash = 0
  for (let i = 0; i < author.length; i++) hash = (hash * 31 + author.charCodeAt(i)) % 65_521
  return hash % EXCERPTS
}

export function excerptsOf(segments: readonly Segment[]): Segment[] {
  const counts = new Map<string, number>()
  for (const { actors } of segments)
    for (const actor of actors) counts.set(actor, (counts.get(actor) ?? 0) + 1)
  const excerpts = Array.from({ length: EXCERPTS }, () => ({
    ...emptySegment(segments[0].first),
    seqs: [] as number[],
  }))
  for (const { first, actors, kinds, times, reverts, ends, ids, edges } of segments) {
    for (const [at, actor] of actors.entries()) {
      if ((counts.get(actor) ?? 0) > MOST_EVENTS) continue
      const excerpt = excerpts[excerptOf(actor)]
      for (let row = at > 0 ? ends[at - 1] : 0; row < ends[at]; row++) {
        excerpt.ids.push(ids[row])
        excerpt.edges.push(...edges.slice(4 * row, 4 * row + 4))
      }
      excerpt.seqs.push(first + at)
      excerpt.actors.push(actor)
      excerpt.kinds.push(kinds[at])
      excerpt.times.push(times[at])
      excerpt.reverts.push(reverts[at])
      excerpt.ends.push(excerpt.ids.length)
    }
  }
  return excerpts
}
