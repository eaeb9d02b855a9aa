import { z } from 'zod'
import type { BBox } from '../../shared/geometry/bbox.ts'
import { boxSchema, geoJsonFeatureSchema } from '../../shared/protocol/objects.ts'
import { COLLECTIONS, type Collection } from './collections.ts'

export const GEOJSON = 'application/geo+json'
export const OPENAPI = 'application/vnd.oai.openapi+json;version=3.0'
export const DEFAULT_LIMIT = 1000
export const MAX_LIMIT = 10_000

const CRS84 = 'http://www.opengis.net/def/crs/OGC/1.3/CRS84'
const CONFORMANCE = 'http://www.opengis.net/spec/ogcapi-features-1/1.0/conf'

const links = z.array(z.object({ href: z.string(), rel: z.string(), type: z.string() }))
export type Link = z.infer<typeof links>[number]

const collection = z.object({
  id: z.string(),
  title: z.string(),
  description: z.string(),
  itemType: z.literal('feature'),
  crs: z.array(z.string()),
  extent: z.object({ spatial: z.object({ bbox: z.array(boxSchema), crs: z.string() }) }).optional(),
  links,
})
const item = geoJsonFeatureSchema.extend({ properties: z.record(z.string(), z.string().nullable()) })

export const SCHEMAS = {
  landing: z.object({ title: z.string(), description: z.string(), links }),
  conformance: z.object({ conformsTo: z.array(z.string()) }),
  definition: z.looseObject({ openapi: z.string() }),
  collections: z.object({ collections: z.array(collection), links }),
  collection,
  items: z.object({
    type: z.literal('FeatureCollection'),
    seq: z.int(),
    features: z.array(item),
    numberReturned: z.int(),
    links,
  }),
  item: item.extend({ links }),
}

export const link = (rel: string, href: string, type = 'application/json'): Link => ({ href, rel, type })

export const conformance = {
  conformsTo: ['core', 'oas30', 'geojson'].map((part) => `${CONFORMANCE}/${part}`),
}

/** `root` is the landing page's address. */
export function landingPage(root: string, name: string): z.infer<typeof SCHEMAS.landing> {
  return {
    title: name,
    description: `The live map of the Wayloom workspace ${name}`,
    links: [
      link('self', root),
      link('service-desc', `${root}/api`, OPENAPI),
      link('conformance', `${root}/conformance`),
      link('data', `${root}/collections`),
    ],
  }
}

export function collectionPage(root: string, id: Collection, box: BBox): z.infer<typeof collection> {
  const address = `${root}/collections/${id}`
  return {
    id,
    title: id,
    description: COLLECTIONS[id],
    itemType: 'feature',
    crs: [CRS84],
    extent: box.isValid ? { spatial: { bbox: [[...box.toArray()]], crs: CRS84 } } : undefined,
    links: [link('self', address), link('items', `${address}/items`, GEOJSON)],
  }
}

/** The standard asks for OpenAPI 3.0 with paths from the landing page on. QGIS takes its page size from `limit`. */
export function definition(root: string, name: string): object {
  const parameter = (name: string, place: string, schema: object): object => ({
    name,
    in: place,
    required: place === 'path',
    ...(place === 'query' && { style: 'form', explode: false }),
    schema,
  })
  const parameters = {
    collectionId: parameter('collectionId', 'path', { type: 'string', enum: Object.keys(COLLECTIONS) }),
    featureId: parameter('featureId', 'path', { type: 'string' }),
    bbox: parameter('bbox', 'query', { type: 'array', minItems: 4, maxItems: 6, items: { type: 'number' } }),
    datetime: parameter('datetime', 'query', { type: 'string' }),
    limit: parameter('limit', 'query', {
      type: 'integer',
      minimum: 1,
      maximum: MAX_LIMIT,
      default: DEFAULT_LIMIT,
    }),
    cursor: parameter('cursor', 'query', { type: 'string' }),
    minSeq: parameter('minSeq', 'query', { type: 'integer', minimum: 0 }),
  }
  const get = (description: string, type: string, ...names: (keyof typeof parameters)[]): object => ({
    get: {
      parameters: names.map((name) => ({ $ref: `#/components/parameters/${name}` })),
      responses: { 200: { description, content: { [type]: {} } }, default: { description: 'Refused' } },
    },
  })
  const json = 'application/json'
  const items = '/collections/{collectionId}/items'
  return {
    openapi: '3.0.3',
    info: { title: name, version: '1' },
    servers: [{ url: root }],
    paths: {
      '/': get('The landing page', json),
      '/conformance': get('The parts of the standard that are met', json),
      '/collections': get('The collections', json),
      '/collections/{collectionId}': get('A collection', json, 'collectionId'),
      [items]: get('Features', GEOJSON, 'collectionId', 'bbox', 'datetime', 'limit', 'cursor', 'minSeq'),
      [`${items}/{featureId}`]: get('A feature', GEOJSON, 'collectionId', 'featureId', 'minSeq'),
    },
    components: { parameters },
  }
}
