import type { Bounds } from '../../geometry/bbox.ts'
import type { Meta } from '../../model/feature.ts'
import { type FeatureType, type Id, idOf, isId } from '../../model/id.ts'
import { Malformed, quote } from '../faults.ts'

export type Attributes = Readonly<Record<string, string | undefined>>

const WHOLE = /^\s*[+-]?\d{1,30}\s*$/
const DECIMAL = /^\s*[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?\s*$/i
const TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?)?$/

export const isType = (name: string): name is FeatureType =>
  name === 'node' || name === 'way' || name === 'relation'

export function required(attributes: Attributes, name: string, element: string): string {
  const value = attributes[name]
  if (value === undefined) throw new Malformed(`<${element}> has no "${name}"`)
  return value
}

export function readId(type: FeatureType, text: string): Id {
  const plain = idOf(type, text)
  if (isId(plain)) return plain
  const id = WHOLE.test(text) ? idOf(type, BigInt(text)) : ''
  if (isId(id)) return id
  throw new Malformed(`${quote(text)} is not an id: a whole number of up to 64 bits`)
}

export function readDegrees(attributes: Attributes, name: 'lat' | 'lon', element = 'node'): number {
  const text = required(attributes, name, element)
  // Adding zero turns -0 into 0.
  if (DECIMAL.test(text)) return Number(text) + 0
  throw new Malformed(`${name}=${quote(text)} is not a number of degrees, such as 43.73`)
}

/** NaN for what is absent or no number. */
export const looseDegrees = (text = ''): number => (DECIMAL.test(text) ? Number(text) + 0 : Number.NaN)

/** `<bounds>`, or the older `<bound box="south,west,north,east">` of Osmosis. */
export function readBounds({ box, minlat, minlon, maxlat, maxlon }: Attributes): Bounds {
  const [south, west, north, east] = box?.split(',', 4) ?? [minlat, minlon, maxlat, maxlon]
  return [looseDegrees(west), looseDegrees(south), looseDegrees(east), looseDegrees(north)]
}

export function readMeta(attributes: Attributes): Meta {
  return {
    version: readWhole(attributes, 'version'),
    timestamp: readTime(attributes.timestamp?.trim()),
    changeset: readWhole(attributes, 'changeset'),
    uid: readWhole(attributes, 'uid'),
    user: attributes.user,
  }
}

function readWhole(attributes: Attributes, name: string): number | undefined {
  const text = attributes[name]
  if (!text) return undefined
  if (WHOLE.test(text)) return Number(text)
  throw new Malformed(`${name}=${quote(text)} is not a whole number`)
}

/** A time with no zone is UTC, not the server's. */
function readTime(text: string | undefined): number | undefined {
  if (!text) return undefined
  const [, date, time = '00:00', zone = 'Z'] = TIME.exec(text) ?? []
  const offset = zone === 'Z' || zone === 'UTC' ? 'Z' : zone.padEnd(5, '0')
  const milliseconds = date ? Date.parse(`${date}T${time}${offset}`) : Number.NaN
  if (!Number.isNaN(milliseconds)) return Math.floor(milliseconds / 1000)
  throw new Malformed(`timestamp=${quote(text)} is not a time, such as 2021-04-21T20:21:46Z`)
}

/** A server that gives up half way still ends its answer properly, and says so only in a remark. */
export function checkRemark(name: string, text: string): void {
  if (name === 'remark' && !text.includes('runtime error')) return
  throw new Malformed(`the download is incomplete, as its server reported ${quote(text.trim())}`)
}
