import { z } from 'zod'
import { compareIds, type Id, isId } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Catalogues } from '../../shared/presets/index.ts'
import { epochName } from '../../shared/protocol/epoch.ts'
import {
  boxSchema,
  featureSchema,
  featureWith,
  geoJsonSchema,
  metaSchema,
} from '../../shared/protocol/objects.ts'
import {
  bboxParam,
  countParam,
  type Reply,
  readQuery,
  route,
  WORKSPACE,
} from '../../shared/protocol/route.ts'
import type { IndexedMap } from '../../shared/spatial/index.ts'
import { ownOrLocalId, UpstreamLayer } from '../../shared/upstream/layer.ts'
import type { Follower, Followers } from '../runtime/follower.ts'
import type { Service } from '../runtime/service.ts'
import { baseAround, MAX_BASE_OBJECTS } from './base-view.ts'
import { featurePage, geoJsonPage } from './features.ts'
import type { JsonChunks } from './list-text.ts'
import { findNearest } from './nearest.ts'
import { filterOf, scopeOf } from './scope.ts'

const MAX_PAGE = 50_000
const MAX_NEAREST = 1000
const MAX_TEXT = 300

const idSchema = z.string().refine(isId, 'expected an id such as n1, w1 or r1')

const page = { seq: z.int(), next: z.string().optional().describe('The `cursor` of the next page') }
const described = featureWith({
  seq: z.int(),
  label: z.string(),
  presets: z.array(z.string()),
  parents: z.array(z.string()),
  bbox: boxSchema.nullable(),
  meta: metaSchema.optional(),
  upstreamId: z.string().optional().describe('Its id upstream, where that is another'),
})
const nearest = z.object({ seq: z.int(), features: z.array(featureWith({ distance: z.number() })) })
const baseObjects = z.looseObject({ workspace: z.string(), features: z.array(featureSchema) })

function limitParam(most: number, otherwise: number): z.ZodType<number> {
  return countParam.pipe(z.number().min(1).max(most)).default(otherwise)
}

function numberParam(least: number, most: number): z.ZodType<number> {
  return z.string().trim().min(1).transform(Number).pipe(z.number().min(least).max(most))
}

/** Queries by place, by search and by id. */
export function createSpatial(maps: Followers<IndexedMap>, catalogues: Catalogues): Service {
  const routes = [
    route({
      method: 'GET',
      path: `${WORKSPACE}/features`,
      summary: 'The objects whose box meets `bbox`, that match the JOSM search `q` and are called `text`',
      role: 'viewer',
      query: readQuery.extend({
        bbox: bboxParam.optional(),
        q: z.string().optional(),
        text: z.string().max(MAX_TEXT).optional(),
        sort: z.enum(['id', 'name']).optional(),
        limit: limitParam(MAX_PAGE, MAX_PAGE),
        cursor: z.string().optional(),
        format: z.enum(['json', 'geojson']).optional(),
      }),
      response: z.object({ ...page, features: z.array(featureSchema) }),
      geoJson: geoJsonSchema.extend(page),
      handle: ({ params, query, signal }) =>
        maps.read(params.name, query.minSeq, async (follower) => {
          const filter = await filterOf(follower, catalogues, query.q, signal)
          if (query.format === 'geojson')
            return { type: 'application/geo+json', body: geoJsonPage(follower.projection, query, filter) }
          return jsonText(await featurePage(follower.projection, query, filter))
        }),
    }),
    route({
      method: 'GET',
      path: `${WORKSPACE}/features/:id`,
      summary: 'One object, with its label, presets, parents and box',
      role: 'viewer',
      query: readQuery,
      response: described,
      handle: ({ params, query }) =>
        maps.read(params.name, query.minSeq, (follower) => describe(follower, catalogues, params.id)),
    }),
    route({
      method: 'GET',
      path: `${WORKSPACE}/nearest`,
      summary: 'The nodes and ways nearest to a point, with their distances in metres',
      role: 'viewer',
      query: readQuery.extend({
        lat: numberParam(-90, 90),
        lon: numberParam(-180, 180),
        within: numberParam(0, Number.MAX_VALUE).optional(),
        q: z.string().optional(),
        limit: limitParam(MAX_NEAREST, 10),
      }),
      response: nearest,
      handle: ({ params, query, signal }) =>
        maps.read(params.name, query.minSeq, async (follower) => {
          const filter = await filterOf(follower, catalogues, query.q, signal)
          return { json: await findNearest(follower.projection, follower.state.base.bbox, query, filter) }
        }),
    }),
    route({
      method: 'GET',
      path: `${WORKSPACE}/base`,
      summary: 'The base versions of the objects now in a box, and of what editing them needs',
      role: 'viewer',
      query: readQuery.extend({ bbox: bboxParam }),
      response: baseObjects,
      handle: ({ params, query }) =>
        maps.read(params.name, query.minSeq, (follower) =>
          baseReply(follower, () => follower.projection.index.scan(query.bbox)),
        ),
    }),
    route({
      method: 'POST',
      path: `${WORKSPACE}/base`,
      summary: 'The base versions of some objects, and of what editing them needs',
      role: 'viewer',
      query: readQuery,
      body: z.object({ ids: z.array(z.unknown()).max(MAX_BASE_OBJECTS).pipe(z.array(idSchema)) }),
      response: baseObjects,
      handle: ({ params, query, body }) =>
        maps.read(params.name, query.minSeq, (follower) => baseReply(follower, () => body.ids)),
    }),
  ]
  return { routes, close: async () => undefined }
}

async function describe(follower: Follower<IndexedMap>, catalogues: Catalogues, asked: Id): Promise<Reply> {
  const { log, state, projection } = follower
  if (!isId(asked)) throw new Refusal('invalid-id', 'An id looks like n1, w1 or r1', { status: 400 })
  const catalogue = await catalogues.of(log, state.records)
  await projection.settled()
  const { base, graph, seq } = state
  const id = ownOrLocalId(state, asked)
  const feature = graph.get(id)
  if (graph.isDeleted(id))
    throw new Refusal('deleted', `${id} has been deleted`, { status: 410, details: { id } })
  if (!feature) throw new Refusal('not-found', `There is no object ${id}`, { status: 404, details: { id } })
  const scope = scopeOf(base, graph, catalogue)
  const layer = new UpstreamLayer(base, state.records, graph)
  const upstreamId = layer.upstreamId(id)
  return {
    json: {
      ...feature,
      seq,
      label: catalogue.label(feature, scope),
      presets: scope.presetNames?.(feature),
      parents: graph.parents(id).toSorted(compareIds),
      bbox: projection.index.boxOf(id),
      meta: layer.meta(id),
      upstreamId: upstreamId === id ? undefined : upstreamId,
    },
  }
}

function baseReply(
  { log, state, projection }: Follower<IndexedMap>,
  ids: () => Iterable<Id>,
): Promise<Reply> {
  return projection.read(async (view) => {
    const workspace = epochName(log.id, state.epoch)
    const head = `{"workspace":${JSON.stringify(workspace)},"features":`
    return jsonText(await baseAround(state.base, projection.relinked, view, ids(), [head, '}']))
  })
}

function jsonText(body: JsonChunks): Reply {
  return { type: 'application/json; charset=utf-8', body }
}
