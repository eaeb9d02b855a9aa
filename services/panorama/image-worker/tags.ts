import exifr from 'exifr'
import { SaxesParser } from 'saxes'
import { Refusal } from '../../../shared/model/refusal.ts'
import { compass } from '../../../shared/panorama/direction.ts'
import type { Photo } from '../../../shared/panorama/photo.ts'
import type { SphereTags } from '../../../shared/panorama/sphere.ts'

/** Deeper XMP is refused, since resolving a prefix takes longer with each level. */
const MAX_XMP_DEPTH = 100

const PREFIXES = new Map([
  ['http://ns.google.com/photos/1.0/panorama/', 'GPano'],
  ['http://ns.adobe.com/exif/1.0/', 'exif'],
])

/** Reads a file's EXIF and XMP blocks. A tag that is damaged or out of range counts as absent. */
export async function readTags(blocks: {
  exif?: Buffer
  xmp?: Buffer
}): Promise<Pick<Photo, 'pose' | 'position'> & { sphere: SphereTags }> {
  const gps = await readGps(blocks.exif)
  const xmp = readXmp(blocks.xmp)
  const gpano = (name: string, limit = 1e7): number | undefined => within(limit, xmp.get(`GPano:${name}`))
  const heading =
    gpano('PoseHeadingDegrees', 360) ??
    within(360, gps.GPSImgDirection) ??
    within(360, xmp.get('exif:GPSImgDirection'))
  return {
    position:
      positionOf(gps.latitude, gps.longitude) ??
      positionOf(xmpDegrees(xmp.get('exif:GPSLatitude')), xmpDegrees(xmp.get('exif:GPSLongitude'))) ??
      null,
    pose: {
      heading: heading === undefined ? null : compass(heading),
      pitch: gpano('PosePitchDegrees', 90) ?? 0,
      roll: gpano('PoseRollDegrees', 360) ?? 0,
    },
    sphere: {
      projection: xmp.get('GPano:ProjectionType'),
      fullWidth: gpano('FullPanoWidthPixels'),
      fullHeight: gpano('FullPanoHeightPixels'),
      cropWidth: gpano('CroppedAreaImageWidthPixels'),
      cropHeight: gpano('CroppedAreaImageHeightPixels'),
      cropLeft: gpano('CroppedAreaLeftPixels'),
      cropTop: gpano('CroppedAreaTopPixels'),
    },
  }
}

async function readGps(exif: Buffer | undefined): Promise<Record<string, unknown>> {
  if (!exif) return {}
  const tiff = exif.toString('latin1', 0, 4) === 'Exif' ? exif.subarray(6) : exif
  return (await exifr.parse(tiff, { exif: false, gps: true }).catch(() => undefined)) ?? {}
}

/** XMP has each property as either an attribute or an element, under any prefix. */
function readXmp(xmp: Buffer | undefined): Map<string, string> {
  const properties = new Map<string, string>()
  const keep = ({ uri, local }: { uri: string; local: string }, value: string): void => {
    const prefix = PREFIXES.get(uri)
    if (prefix && value.trim()) properties.set(`${prefix}:${local}`, value.trim())
  }
  const parser = new SaxesParser({ xmlns: true })
  let text = ''
  let depth = 0
  parser.on('opentag', (tag) => {
    if (++depth > MAX_XMP_DEPTH)
      throw new Refusal('image-damaged', `The image's XMP is nested more than ${MAX_XMP_DEPTH} deep`)
    text = ''
    for (const attribute of Object.values(tag.attributes)) keep(attribute, attribute.value)
  })
  parser.on('text', (more) => {
    text += more
  })
  parser.on('closetag', (tag) => {
    depth--
    keep(tag, text)
  })
  // Cameras pad the packet with zeros and leave prefixes undeclared. What can be read still counts.
  parser.on('error', () => {})
  parser.write(xmp?.toString() ?? '')
  return properties
}

function positionOf(latitude: unknown, longitude: unknown): Photo['position'] | undefined {
  const lat = within(90, latitude)
  const lon = within(180, longitude)
  // A camera with no fix writes zeros.
  if (lat === undefined || lon === undefined || (lat === 0 && lon === 0)) return undefined
  return { lat: Number(lat.toFixed(7)), lon: Number(lon.toFixed(7)) }
}

/** `49,54.0027N` or `49,54,0.16N`. */
function xmpDegrees(text = ''): number | undefined {
  const parts = /^(\d+),([\d.]+)(?:,([\d.]+))?([NSEW])$/.exec(text)
  if (!parts) return undefined
  const degrees = Number(parts[1]) + Number(parts[2]) / 60 + Number(parts[3] ?? 0) / 3600
  return 'SW'.includes(parts[4]) ? -degrees : degrees
}

/** Takes a fraction too, and the decimal comma that some phones write in their owner's language. */
function within(limit: number, value: unknown): number | undefined {
  if (typeof value !== 'number' && typeof value !== 'string') return undefined
  const [numerator, denominator = 1] = String(value).replace(',', '.').split('/').map(Number)
  const number = numerator / denominator
  return Math.abs(number) <= limit ? number : undefined
}
