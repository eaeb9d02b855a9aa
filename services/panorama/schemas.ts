import { z } from 'zod'
import { DEFAULT_FOV } from '../../shared/panorama/camera-plane.ts'
import { bboxParam, countParam, readQuery } from '../../shared/protocol/route.ts'

const MAX_VIEW_SIDE = 4096

const between = (least: number, most: number): z.ZodNumber => z.number().min(least).max(most)
const side = between(1, MAX_VIEW_SIDE).int()
const fov = z.number().min(0.1).lt(180)
const pitch = between(-90, 90)
const turn = z.number()

/** A number in a query. Unlike `z.coerce`, it does not take an empty one for 0. */
const written = (number: z.ZodNumber): z.ZodType<number, string> =>
  z
    .string()
    .trim()
    .regex(/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i, 'expected a number')
    .transform(Number)
    .pipe(number)

const VIEW = { yaw: 0, pitch: 0, fov: DEFAULT_FOV, width: 1024, height: 768, level: false }

const viewParams = readQuery.extend({
  yaw: written(turn).default(VIEW.yaw),
  pitch: written(pitch).default(VIEW.pitch),
  fov: written(fov).default(VIEW.fov),
  width: written(side).default(VIEW.width),
  height: written(side).default(VIEW.height),
  level: z.stringbool().default(VIEW.level),
})

export const viewQuery = viewParams.extend({ format: z.enum(['jpeg', 'png']).default('jpeg') })

const pixel = between(0, MAX_VIEW_SIDE)
const inView = ({
  x = 0,
  y = 0,
  width,
  height,
}: {
  x?: number
  y?: number
  width: number
  height: number
}): boolean => x <= width && y <= height
const OUTSIDE = 'x and y must be within the width and height of the view'

export const bearingQuery = viewParams
  .extend({ x: written(pixel).optional(), y: written(pixel).optional() })
  .refine(inView, OUTSIDE)

const sighting = z
  .strictObject({
    panorama: z.string(),
    bearing: turn.optional(),
    yaw: turn.default(VIEW.yaw),
    pitch: pitch.default(VIEW.pitch),
    fov: fov.default(VIEW.fov),
    width: side.default(VIEW.width),
    height: side.default(VIEW.height),
    level: z.boolean().default(VIEW.level),
    x: pixel.optional(),
    y: pixel.optional(),
  })
  .refine(inView, OUTSIDE)

export const locateBody = z.object({ sightings: z.tuple([sighting, sighting]) })

export const uploadQuery = z
  .object({
    lat: written(between(-90, 90)).optional(),
    lon: written(between(-180, 180)).optional(),
    heading: written(between(-360, 360)).optional(),
  })
  .refine(({ lat, lon }) => (lat === undefined) === (lon === undefined), 'lat and lon go together')

export const listQuery = readQuery.extend({
  bbox: bboxParam.optional(),
  after: z.string().optional(),
  limit: countParam.pipe(between(1, 10_000)).default(1000),
})

const size = { width: z.number(), height: z.number() }

export const panorama = z.object({
  id: z.string(),
  status: z.enum(['queued', 'ready', 'failed']),
  progress: z.number(),
  error: z.object({ code: z.string(), message: z.string() }).optional(),
  lat: z.number().nullable(),
  lon: z.number().nullable(),
  heading: z.number().nullable(),
  pitch: z.number(),
  roll: z.number(),
  ...size,
  sphere: z.object({ ...size, crop: z.object({ left: z.number(), top: z.number(), ...size }) }),
  type: z.string(),
  bytes: z.number(),
  author: z.string(),
  uploaded: z.string(),
})

export type Panorama = z.infer<typeof panorama>
export type Placement = z.infer<typeof uploadQuery>
