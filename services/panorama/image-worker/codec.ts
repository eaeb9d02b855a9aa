import sharp, { type Metadata, type Sharp, type SharpOptions } from 'sharp'
import { Refusal } from '../../../shared/model/refusal.ts'
import type { Photo } from '../../../shared/panorama/photo.ts'
import { MAX_PIXELS, type Sphere, sphereOf } from '../../../shared/panorama/sphere.ts'
import { checkSignature } from '../image-file.ts'
import { readTags } from './tags.ts'

/** Three bytes a pixel, row after row. */
export interface Raster {
  readonly width: number
  readonly height: number
  readonly pixels: Uint8Array
}

const LOST_DATA = /premature end|bad Huffman code|instead of RST/i

// Nothing is decoded twice, so libvips's cache would only hold on to memory.
sharp.cache(false)

/** Reads the headers only, so a file that is cut short further on still passes. */
export async function inspect(file: Uint8Array): Promise<Photo> {
  const metadata = await readHeaders(file)
  const { width, height } = metadata.autoOrient
  const { sphere, pose, position } = await readTags(metadata)
  return {
    type: `image/${metadata.format}`,
    width,
    height,
    sphere: sphereOf(width, height, sphere),
    pose,
    position,
  }
}

/** The photo at the size of its crop, the right way up and in sRGB, as one array for each row. */
export async function decodeRows(file: Uint8Array, { width, height }: Sphere['crop']): Promise<Uint8Array[]> {
  const metadata = await readHeaders(file)
  const scaled = metadata.autoOrient.width !== width || metadata.autoOrient.height !== height
  const streams = metadata.format === 'jpeg' && !metadata.isProgressive && (metadata.orientation ?? 1) === 1
  // Skipping rows of a plain JPEG is cheaper than keeping them, so a second core can start on the lower part.
  const split = streams && !scaled && height > 512 ? Math.round(height * 0.6) : 0
  const decode = async (failOn: SharpOptions['failOn']): Promise<Buffer[]> => {
    const ignoreIcc = isSrgb(metadata.icc)
    const open = (): Sharp =>
      sharp(file, { failOn, ignoreIcc, autoOrient: true, limitInputPixels: MAX_PIXELS })
    const band = (top: number, end: number): Sharp =>
      open().extract({ left: 0, top, width, height: end - top })
    const whole = (): Sharp => (scaled ? open().resize(width, height, { fit: 'fill' }) : open())
    const bands = split ? [band(split, height), band(0, split)] : [whole()]
    return (await Promise.all(bands.map((part) => part.flatten().raw().toBuffer()))).reverse()
  }
  // libjpeg warns of lost data and of harmless quirks alike. Many phones' files have the quirks.
  const bands = await decode('warning')
    .catch((error: Error) => (LOST_DATA.test(error.message) ? Promise.reject(error) : decode('error')))
    .catch(damaged)
  const stride = 3 * width
  return bands.flatMap(({ buffer, byteOffset, length }) =>
    Array.from(
      { length: length / stride },
      (_, y) => new Uint8Array(buffer, byteOffset + y * stride, stride),
    ),
  )
}

export function decodeTile(file: Uint8Array): Promise<Uint8Array> {
  return sharp(file).raw().toBuffer()
}

export function encode(
  { width, height, pixels }: Raster,
  format: 'jpeg' | 'png' = 'jpeg',
): Promise<Uint8Array> {
  const image = sharp(pixels.subarray(0, 3 * width * height), { raw: { width, height, channels: 3 } })
  // Huffman tables of its own make a tile 2% smaller and take three times as long.
  return (format === 'png' ? image.png() : image.jpeg({ quality: 85, optimiseCoding: false })).toBuffer()
}

function readHeaders(file: Uint8Array): Promise<Metadata> {
  checkSignature(file)
  return sharp(file, { limitInputPixels: false, failOn: 'error' }).metadata().catch(damaged)
}

/** Converting from sRGB to sRGB would take longer than all the rest. */
function isSrgb(profile: Buffer | undefined): boolean {
  return /sRGB (IEC|built-in)/.test(profile?.toString('latin1').replaceAll('\0', '') ?? '')
}

function damaged(error: Error): never {
  const [cause] = error.message.trim().split('\n')
  throw new Refusal('image-damaged', `The image is truncated or damaged (${cause})`)
}
