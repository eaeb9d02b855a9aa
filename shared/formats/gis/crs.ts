import proj4 from 'proj4'
import definitions from 'proj4js-definitions'
import { badOption, quote } from '../faults.ts'

/** From a file's x and y to longitude and latitude. */
export type Projection = (x: number, y: number) => [lon: number, lat: number]

const EPSG = /^(?:(?:.*\W)?EPSG\W+(?:[\d.]*[:/])?)?(\d{4,6})$/i
/** WGS 84, and systems that keep within two metres of it, as ETRS89 and NAD83 do. */
const DEGREES = /CRS:?84h?$|^WGS ?84$/i
const DEGREE_CODES = ['4326', '4979', '4258', '4269']

/** Undefined for a system whose coordinates are longitude and latitude already. */
export function projectionOf(crs: string): Projection | undefined {
  const name = crs.trim()
  const code = EPSG.exec(name)?.[1]
  if (DEGREES.test(name) || DEGREE_CODES.includes(code ?? '')) return undefined
  const definition = definitions.find(([known]) => known === `EPSG:${code}`)?.[1] ?? name
  let converter: { forward(position: number[]): number[] }
  try {
    converter = proj4(definition, 'WGS84')
  } catch {
    const advice = 'Give --crs a code such as EPSG:25832, or a PROJ string'
    throw badOption(`The coordinate system ${quote(name)} is not known. ${advice}`)
  }
  // OpenStreetMap's 7 decimals are a centimetre, which is finer than any conversion.
  const round = (degrees: number): number => Math.round(degrees * 1e7) / 1e7
  return (x, y) => {
    try {
      const [lon, lat] = converter.forward([x, y])
      return [round(lon), round(lat)]
    } catch {
      return [Number.NaN, Number.NaN]
    }
  }
}
