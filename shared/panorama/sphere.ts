import { Refusal } from '../model/refusal.ts'

/** The whole sphere as an equirectangular image, and the part of it that the photo covers, in pixels. */
export type Sphere = {
  readonly width: number
  readonly height: number
  readonly crop: {
    readonly left: number
    readonly top: number
    readonly width: number
    readonly height: number
  }
}

/** What a file's GPano tags say. The sizes may be those of the photo before it was scaled. */
export interface SphereTags {
  readonly projection?: string
  readonly fullWidth?: number
  readonly fullHeight?: number
  readonly cropWidth?: number
  readonly cropHeight?: number
  readonly cropLeft?: number
  readonly cropTop?: number
}

const MAX_SPHERE_WIDTH = 16_384
export const MAX_PIXELS = MAX_SPHERE_WIDTH * (MAX_SPHERE_WIDTH / 2)

/**
 * Places a photo of this size on its sphere. A strip whose whole sphere would be wider than the limit is to
 * be scaled down, to the size of the crop.
 */
export function sphereOf(width: number, height: number, tags: SphereTags): Sphere {
  if (width * height > MAX_PIXELS) {
    const limit = `${MAX_SPHERE_WIDTH}×${MAX_SPHERE_WIDTH / 2}`
    const message = `The image is ${width}×${height}, more pixels than the limit of ${limit}: scale it down`
    throw new Refusal('image-too-large', message, { status: 413 })
  }
  const projection = tags.projection?.toLowerCase()
  if (projection && projection !== 'equirectangular')
    throw notEquirectangular(`Its projection is "${projection.slice(0, 40)}"`)
  const tagged = taggedSphere(width, height, tags)
  if (tagged) return inWholePixels(tagged)
  const whole = { left: 0, top: 0, width, height }
  if (near(height, width / 2)) return inWholePixels({ width, height, crop: whole })
  if (tags.cropWidth && tags.cropHeight)
    throw notEquirectangular(`It is ${width}×${height}, which does not fit the crop in its GPano tags`)
  // Stitchers that write no sizes mean a full turn, centred on the horizon.
  if (projection && width > 2 * height)
    return inWholePixels({ width, height: width / 2, crop: { ...whole, top: (width / 2 - height) / 2 } })
  throw notEquirectangular(`It is ${width}×${height}, not twice as wide as high, and has no GPano crop`)
}

function taggedSphere(width: number, height: number, tags: SphereTags): Sphere | undefined {
  const { fullWidth = 0, cropWidth = width, cropHeight = height } = tags
  if (fullWidth <= 0 || cropWidth <= 0) return undefined
  const scale = width / cropWidth
  const round = fullWidth * scale
  const fits = (part: number, whole: number): boolean => part < whole || near(part, whole)
  if (!near(height, cropHeight * scale) || !fits(width, round) || !fits(height, round / 2)) return undefined
  // Some phones give the height of their strip as the full height. The horizon is in its middle all the same.
  const fullHeight = tags.fullHeight || fullWidth / 2
  const aboveHorizon = tags.cropTop === undefined ? height / 2 : (fullHeight / 2 - tags.cropTop) * scale
  const sphereWidth = width > round - 2 ? width : round
  const sphereHeight = height > round / 2 - 2 ? height : round / 2
  const left = tags.cropLeft === undefined ? (sphereWidth - width) / 2 : tags.cropLeft * scale
  const top = Math.max(0, Math.min(sphereHeight - height, sphereHeight / 2 - aboveHorizon))
  return { width: sphereWidth, height: sphereHeight, crop: { left, top, width, height } }
}

function inWholePixels({ width, height, crop }: Sphere): Sphere {
  const scale = Math.min(1, MAX_SPHERE_WIDTH / width)
  const size = (pixels: number): number => Math.max(1, Math.round(pixels * scale))
  const left = Math.round(crop.left * scale) % size(width)
  return {
    width: size(width),
    height: size(height),
    crop: {
      left: (left + size(width)) % size(width),
      top: Math.min(Math.round(crop.top * scale), size(height) - size(crop.height)),
      width: size(crop.width),
      height: size(crop.height),
    },
  }
}

/** Equal but for the rounding and trimming that editors do. */
const near = (a: number, b: number): boolean => Math.abs(a - b) <= Math.max(1, b / 100)

const notEquirectangular = (why: string): Refusal =>
  new Refusal('not-equirectangular', `The image is not an equirectangular panorama. ${why}`)
