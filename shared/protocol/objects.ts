import { z } from 'zod'
import { SURFACE_FAULTS } from '../geometry/surface.ts'

/** Schemas of what many replies hold. One with an `id` is named in the OpenAPI document, and so in clients. */

const id = z.string().describe('Such as n1, w1 or r-1')
export const tagsSchema = z.record(z.string(), z.string())

export const nodeSchema = z.object({ id, lat: z.number(), lon: z.number(), tags: tagsSchema })
export const waySchema = z.object({ id, nodes: z.array(id), tags: tagsSchema })
export const relationSchema = z.object({
  id,
  members: z.array(z.object({ ref: id, role: z.string() })),
  tags: tagsSchema,
})
export const featureSchema = z.union([nodeSchema, waySchema, relationSchema]).meta({ id: 'Feature' })

/** An object with more fields beside its own. */
export function featureWith(fields: z.ZodRawShape): z.ZodType {
  return z.union([nodeSchema.extend(fields), waySchema.extend(fields), relationSchema.extend(fields)])
}

export const changeSchema = z
  .object({ id, before: featureSchema.nullable(), after: featureSchema.nullable() })
  .meta({ id: 'Change' })

export const boxSchema = z.array(z.number()).length(4).describe('West, south, east, north')

export const metaSchema = z
  .object({ version: z.int(), timestamp: z.int(), changeset: z.int(), uid: z.int(), user: z.string() })
  .partial()
  .describe('What the imported file said of the object')

const point = z.array(z.number()).length(2)
const line = z.array(point)
const geometry = <Type extends string>(type: Type, coordinates: z.ZodType) =>
  z.object({ type: z.literal(type), coordinates })

export const geoJsonFeatureSchema = z.object({
  type: z.literal('Feature'),
  id,
  properties: tagsSchema,
  geometry: z
    .union([
      geometry('Point', point),
      geometry('MultiPoint', line),
      geometry('LineString', line),
      geometry('MultiLineString', z.array(line)),
      geometry('Polygon', z.array(line)),
      geometry('MultiPolygon', z.array(z.array(line))),
    ])
    .meta({ id: 'Geometry' }),
  incomplete: z.literal(true).optional(),
  invalid: z.enum(SURFACE_FAULTS).optional(),
})

export const geoJsonSchema = z.object({
  type: z.literal('FeatureCollection'),
  features: z.array(geoJsonFeatureSchema),
})
