import { z } from 'zod'
import { BBox } from '../../shared/geometry/bbox.ts'
import { isNode } from '../../shared/model/feature.ts'
import { isId } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import { originOf } from '../../shared/protocol/origin.ts'
import {
  countParam,
  type Reply,
  type Request,
  type Route,
  readQuery,
  route,
} from '../../shared/protocol/route.ts'
import type { IndexedMap } from '../../shared/spatial/index.ts'
import { batched } from '../runtime/batches.ts'
import type { Follower, Followers } from '../runtime/follower.ts'
import type { Service } from '../runtime/service.ts'
import { inSlices, Slices } from '../runtime/slices.ts'
import { streamView } from '../runtime/stream-view.ts'
import { COLLECTIONS, collectionNamed, itemOf } from './collections.ts'
import { columnsOf } from './columns.ts'
import * as documents from './documents.ts'
import { DEFAULT_LIMIT, GEOJSON, link, MAX_LIMIT, OPENAPI, SCHEMAS } from './documents.ts'
import { featureIn, itemPage } from './items.ts'

const ROOT = '/ogc/:name'
const ITEMS = `${ROOT}/collections/:collection/items`

/** Clients send `f=json`. The standard has a server refuse parameters that it does not know. */
const common = readQuery
  .extend({ f: z.enum(['json', 'geojson']).optional(), user: z.string().optional() })
  .strict()
const itemsQuery = common.extend({
  bbox: z.string().transform(parseBox).optional(),
  datetime: z.string().optional().describe('Objects have no time, and so all match'),
  limit: countParam.pipe(z.number().min(1)).default(DEFAULT_LIMIT),
  cursor: z.string().refine(isId, 'expected the cursor of a "next" link').optional(),
})

/** OGC API Features, Part 1: each workspace as three read-only layers for QGIS, GDAL and their like. */
export function createOgc(maps: Followers<IndexedMap>): Service {
  function page(
    path: string,
    summary: string,
    response: z.ZodType | undefined,
    answer: (
      root: string,
      follower: Follower<IndexedMap>,
      params: Request['params'],
    ) => Reply | Promise<Reply>,
  ): Route {
    return route({
      method: 'GET',
      path,
      summary: `OGC API Features: ${summary}`,
      role: 'viewer',
      query: common,
      response,
      handle: (request) =>
        maps.read(request.params.name, request.query.minSeq, (follower) =>
          answer(rootOf(request), follower, request.params),
        ),
    })
  }
  const routes = [
    page(ROOT, 'the landing page', SCHEMAS.landing, (root, _, { name }) => ({
      json: documents.landingPage(root, name),
    })),
    page(`${ROOT}/conformance`, 'the parts of it that are met', SCHEMAS.conformance, () => ({
      json: documents.conformance,
    })),
    page(`${ROOT}/api`, 'its definition', SCHEMAS.definition, (root, _, { name }) => ({
      type: OPENAPI,
      body: JSON.stringify(documents.definition(root, name)),
    })),
    page(`${ROOT}/collections`, 'points, lines and areas', SCHEMAS.collections, async (root, follower) => {
      const box = await extentOf(follower)
      const collections = Object.keys(COLLECTIONS).map((id) =>
        documents.collectionPage(root, collectionNamed(id), box),
      )
      return { json: { collections, links: [link('self', `${root}/collections`)] } }
    }),
    page(
      `${ROOT}/collections/:collection`,
      'one collection',
      SCHEMAS.collection,
      async (root, follower, params) => ({
        json: documents.collectionPage(root, collectionNamed(params.collection), await extentOf(follower)),
      }),
    ),
    route({
      method: 'GET',
      path: ITEMS,
      summary: 'OGC API Features: a page of the features of a collection',
      role: 'viewer',
      query: itemsQuery,
      geoJson: SCHEMAS.items,
      handle: (request) =>
        maps.read(request.params.name, request.query.minSeq, (follower) => items(follower, request)),
    }),
    { ...page(`${ITEMS}/:id`, 'one feature', undefined, oneItem), geoJson: SCHEMAS.item },
  ]
  return { routes, close: async () => undefined }
}

async function items(
  follower: Follower<IndexedMap>,
  request: Request<z.infer<typeof itemsQuery>>,
): Promise<Reply> {
  const collection = collectionNamed(request.params.collection)
  const { bbox, cursor } = request.query
  const limit = Math.min(request.query.limit, MAX_LIMIT)
  const address = (after: string | undefined): string => {
    const query = {
      limit: String(limit),
      ...(bbox && { bbox: bbox.toCsv() }),
      ...(after && { cursor: after }),
    }
    return `${rootOf(request)}/collections/${collection}/items?${new URLSearchParams(query)}`
  }
  const links = (last: string | undefined): documents.Link[] => [
    link('self', address(cursor), GEOJSON),
    ...(last ? [link('next', address(last), GEOJSON)] : []),
  ]
  // QGIS and GDAL take a layer's columns from this one page, and would drop every tag that it lacks.
  const columns = bbox || cursor ? [] : await columnsOf(follower, collection)
  const map = follower.projection
  const query = { collection, bbox, limit, after: cursor, columns, links }
  return { type: GEOJSON, body: streamView(map, (view) => batched(itemPage(map, view, query))) }
}

async function oneItem(
  root: string,
  { projection }: Follower<IndexedMap>,
  params: Request['params'],
): Promise<Reply> {
  const { id, name } = params
  const collection = collectionNamed(params.collection)
  const feature =
    isId(id) &&
    (await projection.read(({ graph }) => inSlices(featureIn(graph, collection, id), new Slices(name))))
  if (!feature) throw new Refusal('not-found', `There is no such feature in ${collection}`, { status: 404 })
  const address = `${root}/collections/${collection}`
  const links = [link('self', `${address}/items/${id}`, GEOJSON), link('collection', address)]
  return { type: GEOJSON, body: JSON.stringify({ ...itemOf(feature), links }) }
}

/** Links are absolute, as clients need, and so go by the name that the caller used for this server. */
function rootOf({ headers, params }: Request<unknown>): string {
  return `${originOf(headers)}/ogc/${encodeURIComponent(params.name)}`
}

/** A box round every object. It does not shrink when one at its edge is deleted. */
async function extentOf({ state, projection }: Follower<IndexedMap>): Promise<BBox> {
  let box = state.base.bbox
  await projection.read(({ each }) =>
    each(state.graph.edited.values(), (node) => {
      if (isNode(node) && !box.containsPoint(node.lon, node.lat)) box = box.addPoint(node.lon, node.lat)
    }),
  )
  return box
}

/** A box may have heights, and that of a map that is zoomed out reaches beyond the world. */
function parseBox(text: string): BBox {
  const parts = text.split(',')
  const edges = parts.length === 6 ? parts.filter((_, i) => i % 3 < 2) : parts
  const within = (edge: string, i: number): string => {
    const most = i % 2 === 0 ? 180 : 90
    return Math.abs(Number(edge)) > most ? String(Math.sign(Number(edge)) * most) : edge
  }
  return BBox.parse(edges.map(within).join())
}
