import { BBox } from '../../shared/geometry/bbox.ts'
import { type Feature, isNode, refsOf } from '../../shared/model/feature.ts'
import type { Id } from '../../shared/model/id.ts'
import { tagOf } from '../../shared/model/tags.ts'
import { noteEntryIn } from '../../shared/notes/note.ts'
import type { EventFilter } from '../../shared/plugin/index.ts'
import type { Event } from '../../shared/protocol/event.ts'
import type { Wanted } from './batch.ts'

/** Where an object of the map is now. */
export type Locate = (id: Id) => BBox

type Test = (event: Event, locate: Locate) => boolean

/** Picks the events that a plugin's handlers want, before they cost a trip to its process. */
export function compileFilters(
  filters: readonly EventFilter[],
  actor: string,
): (events: readonly Event[], locate: Locate) => Wanted[] {
  const tests = filters.map((filter) => compile(filter, actor))
  return (events, locate) => {
    const wanted: Wanted[] = []
    for (const event of events) {
      let handlers = 0
      for (let i = 0; i < tests.length; i++) if (tests[i](event, locate)) handlers |= 1 << i
      if (handlers) wanted.push([event, handlers])
    }
    return wanted
  }
}

/** Whether an object has all the tags that a filter names. */
export function tagTest(tags: EventFilter['tags']): (feature: Feature) => boolean {
  const rules = Object.entries(tags ?? {}).map(([key, values]) => ({ key, values: [values].flat() }))
  return (feature) =>
    rules.every(({ key, values }) => {
      const value = tagOf(feature.tags, key)
      return value !== undefined && (values.includes(value) || values.includes('*'))
    })
}

function compile({ kind, tags, bbox, own }: EventFilter, actor: string): Test {
  const kinds = kind === undefined ? undefined : [kind].flat()
  const box = bbox && BBox.parse(bbox)
  const hasTags = tagTest(tags)
  return (event, locate) => {
    if ((!own && event.actor === actor) || (kinds && !kinds.includes(event.kind))) return false
    const anyTags = Object.keys(tags ?? {}).length === 0
    if (anyTags && !box) return true
    // A handler that gives only a box counts on changes, so a note must be asked for by its kind.
    const note = kinds && anyTags ? noteEntryIn(event) : undefined
    if (note && box) return box.containsPoint(note.lon, note.lat)
    return (['after', 'before'] as const).some((side) => {
      let changed: Map<Id, Feature | null> | undefined
      const then = (id: Id): BBox => {
        changed ??= new Map(event.changes.map((change) => [change.id, change[side]]))
        const feature = changed.get(id)
        return isNode(feature) ? BBox.around(feature.lon, feature.lat) : locate(id)
      }
      return event.changes.some(
        ({ [side]: feature }) => feature && hasTags(feature) && (!box || meets(feature, box, then)),
      )
    })
  }
}

function meets(feature: Feature, box: BBox, locate: Locate): boolean {
  if (isNode(feature)) return box.containsPoint(feature.lon, feature.lat)
  const extent = refsOf(feature).reduce((sum, id) => sum.add(locate(id)), BBox.EMPTY)
  // Its nodes may have been deleted since. To deliver too much is better than to miss an event.
  return !extent.isValid || box.intersects(extent)
}
