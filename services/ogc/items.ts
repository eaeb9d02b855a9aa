import type { Steps } from '../../shared/concurrency/steps.ts'
import { type GeoJsonFeature, geoJsonOf, standsAlone } from '../../shared/formats/geojson-feature.ts'
import type { BBox } from '../../shared/geometry/bbox.ts'
import type { Graph } from '../../shared/model/graph.ts'
import type { Id } from '../../shared/model/id.ts'
import { putTag } from '../../shared/model/tags.ts'
import type { IndexedMap, View } from '../../shared/spatial/index.ts'
import { type Collection, collectionOf, itemOf, mayBeIn } from './collections.ts'
import type { Link } from './documents.ts'
import { meetsBox } from './meets-box.ts'

/** The highest id that a node can have, so that a scan after it starts with the ways. */
const AFTER_NODES = 'n9223372036854775807'

interface PageQuery {
  readonly collection: Collection
  readonly bbox?: BBox
  readonly limit: number
  /** The id that the page starts after. */
  readonly after?: Id
  /** Keys that the first feature has as null where it lacks them. */
  readonly columns: readonly string[]
  /** `last` is given if there is a next page. */
  links(last: Id | undefined): Link[]
}

/** An object as a feature, if it is one of the collection. */
export function* featureIn(graph: Graph, collection: Collection, id: Id): Steps<GeoJsonFeature | undefined> {
  const object = graph.get(id)
  if (!object || !mayBeIn(collection, object) || !standsAlone(graph, object)) return undefined
  const feature = yield* geoJsonOf(graph, object)
  return feature && collectionOf(feature.geometry) === collection ? feature : undefined
}

/** A page of a collection, in pieces. Call it while the view agrees with the index. */
export function itemPage(map: IndexedMap, view: View, query: PageQuery): Iterable<string> {
  const after = query.after ?? (query.collection === 'points' ? undefined : AFTER_NODES)
  return pieces(map.index.scan(query.bbox, after), view, query)
}

function* pieces(ids: Iterable<Id>, { graph, seq }: View, query: PageQuery): Generator<string> {
  const { collection, bbox, limit, columns } = query
  yield `{"type":"FeatureCollection","seq":${seq},"features":[`
  let count = 0
  let last: Id | undefined
  let more = false
  for (const id of ids) {
    yield ''
    if (collection === 'points' && id[0] === 'w') continue
    const steps = featureIn(graph, collection, id)
    let step = steps.next()
    for (; !step.done; step = steps.next()) yield ''
    if (!step.value || (bbox && !meetsBox(step.value.geometry, bbox))) continue
    more = count === limit
    if (more) break
    const item = itemOf(step.value)
    if (count === 0) {
      for (const key of columns) if (!Object.hasOwn(item.properties, key)) putTag(item.properties, key, null)
    }
    yield `${count++ > 0 ? ',' : ''}\n${JSON.stringify(item)}`
    last = id
  }
  yield `\n],"numberReturned":${count},"links":${JSON.stringify(query.links(more ? last : undefined))}}\n`
}
