import type { Steps } from '../concurrency/steps.ts'
import { reverseTags } from '../edits/index.ts'
import { hasQuantity } from '../edits/quantities.ts'
import type { Change } from '../model/change.ts'
import type { Way } from '../model/feature.ts'
import { type Id, isNewId } from '../model/id.ts'
import { diffTags, hasTags, type Tags, tagOf } from '../model/tags.ts'
import type { Notice } from '../protocol/event.ts'
import { trafficOf } from '../topology/traffic.ts'
import type { Difference } from './difference.ts'
import { MAX_WARNINGS, some, type Warning, warn } from './warning.ts'

/** Tags about the mapping, which say nothing of the ground. */
const BOOKKEEPING =
  /^(source|note|fixme|FIXME|comment|created_by|attribution|check_date|survey|import|tiger|mapillary)([:_]|$)|:(source|note|check_date)$/
/** What holds anyway where nothing is said. */
const DEFAULTS =
  /^((bridge|tunnel|covered|toll|area|indoor|embankment|cutting|ford|intermittent)=no|layer=0)$/

/** A stretch that a way has now, with the tags that it had, as they read in the way's direction. */
interface Source {
  readonly id: Id
  readonly tags: Tags
}

/** Finds the ways that hold stretches of several ways now, however that came about, and compares their tags. */
export function* spreadTags(difference: Difference): Steps<Warning[]> {
  const { ways } = difference
  if (ways.length < 2) return []
  const givers = new Map<string, Way>()
  for (const { before, after } of ways) {
    if (!before) continue
    const kept = new Set(after ? segmentsOf(after.nodes).concat(segmentsOf(after.nodes.toReversed())) : [])
    for (const segment of segmentsOf(before.nodes)) if (!kept.has(segment)) givers.set(segment, before)
    yield
  }
  const warnings: Warning[] = []
  const asked = keysAskedFor(difference)
  for (const { before, after } of givers.size > 0 ? ways : []) {
    yield
    if (!after) continue
    const sources = sourcesOf(after, before, givers).filter((source) => !isSketch(difference, source))
    const settled = (key: string): boolean => sources.some(({ id }) => asked.get(id)?.has(key))
    const keys = Object.keys(after.tags).filter((key) => spreads(after, key, sources) && !settled(key))
    if (keys.length === 0) continue
    const lacking = sources
      .filter((source) => keys.some((key) => !agrees(after, key, source)))
      .map(({ id }) => id)
    const tags = some(keys.map((key) => `${key}=${after.tags[key]}`))
    warnings.push({
      ...warn(
        'tag-spread',
        after,
        `spreads ${tags} over what was ${some(lacking)}`,
        sources.map(({ id }) => id),
      ),
      keys,
    })
  }
  return warnings
}

/**
 * Tags that were meant for a way which had been combined meanwhile. The changes show a plain change of tags, so only
 * the merge's notices tell that it covers more than was meant. `found` are the edit's other warnings.
 */
export function withSpreadByMerge(
  found: readonly Warning[],
  changes: readonly Change[],
  notices: readonly Notice[],
): readonly Warning[] {
  if (notices.length === 0) return found
  const ids = new Set(notices.flatMap(({ code, id, key }) => (code === 'tag-spread' && !key ? id : [])))
  for (const warning of found) if (warning.code === 'tag-spread') ids.delete(warning.ids[0])
  const more = changes.flatMap(({ id, before, after }) => {
    if (!ids.has(id) || !before || !after) return []
    const keys = Object.keys(diffTags(before.tags, after.tags)).filter(
      (key) => !BOOKKEEPING.test(key) && !hasQuantity(after.tags, key),
    )
    if (keys.length === 0) return []
    const message = `had been combined with others, and the change of ${some(keys)} covers them all`
    return { ...warn('tag-spread', after, message), keys }
  })
  return [...found, ...more].slice(0, MAX_WARNINGS)
}

const segmentsOf = (nodes: readonly Id[]): string[] => nodes.slice(1).map((node, i) => nodes[i] + node)

function sourcesOf(after: Way, before: Way | undefined, givers: ReadonlyMap<string, Way>): Source[] {
  const own = new Set(segmentsOf(before?.nodes ?? []))
  const sources = new Map<Id, Source>()
  const back = segmentsOf(after.nodes.toReversed()).reverse()
  segmentsOf(after.nodes).forEach((segment, i) => {
    const kept = own.has(segment) || own.has(back[i])
    const along = kept ? own.has(segment) : givers.has(segment)
    const way = kept ? before : givers.get(along ? segment : back[i])
    if (way && !sources.has(way.id))
      sources.set(way.id, { id: way.id, tags: along ? way.tags : reverseTags(way.tags) })
  })
  return [...sources.values()]
}

/** A line that was drawn here and is nothing yet: it is combined in order to get the other's tags. */
function isSketch({ graph }: Difference, { id, tags }: Source): boolean {
  return isNewId(id) && !hasTags(tags) && graph.parents(id).length === 0
}

function spreads(way: Way, key: string, sources: readonly Source[]): boolean {
  if (BOOKKEEPING.test(key)) return false
  return (
    sources.some((source) => agrees(way, key, source)) && sources.some((source) => !agrees(way, key, source))
  )
}

function agrees({ tags }: Way, key: string, source: Source): boolean {
  const had = tagOf(source.tags, key)
  if (key === 'oneway' && had === undefined)
    return /^(yes|true|1|-1|no|false|0)$/.test(tags.oneway) && trafficOf(source.tags) === trafficOf(tags)
  if (had === undefined) return DEFAULTS.test(`${key}=${tags[key]}`)
  return had === tags[key] || (hasQuantity(source.tags, key) && hasQuantity(tags, key))
}

/** For each way, the keys that the edit's commands set on it by name. */
function keysAskedFor({ commands }: Difference): Map<Id, Set<string>> {
  const asked = new Map<Id, Set<string>>()
  for (const command of commands) {
    if (command.op !== 'setTags' && command.op !== 'combineWays') continue
    const ids = command.op === 'setTags' ? [command.id] : command.ways
    const keys = Object.keys(command.tags ?? {})
    for (const id of ids) asked.set(id, new Set([...(asked.get(id) ?? []), ...keys]))
  }
  return asked
}
