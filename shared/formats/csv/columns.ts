import { badOption, quote } from '../faults.ts'
import type { ReadOptions } from '../intake.ts'
import { narrow } from './degrees.ts'

/** Where a table has its geometry, by index. One column may hold both `lat` and `lon`, in the order of `pair`. */
export type Columns =
  | { readonly wkt: number }
  | { readonly lat: number; readonly lon: number; readonly pair?: 'lat,lon' | 'lon,lat' }

const words = (text: string): RegExp => new RegExp(`(^| )(${text.replaceAll(' ', '|')})( |$)`)

/** Names for latitude and for longitude, the surest first. Breite and Länge are also width and length. */
const IN_DEGREES = [
  [
    words('lat latitude lattitude latitud latitudine breitengrad breedtegraad широта enlem 緯度 纬度'),
    words(
      'lon lng long longitude longitud longitudine langengrad laengengrad lengtegraad долгота boylam 経度 经度',
    ),
  ],
]
const ON_AXES = [
  [words('y ycoord ykoordinate'), words('x xcoord xkoordinate')],
  [words('northing hochwert nordwert'), words('easting rechtswert ostwert')],
]
const DOUBTFUL = [
  [words('breite szerokosc sirka'), words('lange laenge długosc delka')],
  [/^(n|north|nord)$/, /^(e|east|ost)$/],
]
const GEOMETRY = words('wkt geom geometry geometrie shape')
const LAT_FIRST = /(^| )lat(itude)? ?(lon|lng|long|longitude)( |$)/
const LON_FIRST = /(^| )(lon|lng|long|longitude) ?lat(itude)?( |$)/

/** `GPS_Länge (°)` gives `gps lange`, and `decimalLatitude` gives `decimal latitude`. */
function plain(name: string): string {
  return name
    .slice(0, 100)
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .replace(/\P{L}+/gu, ' ')
    .trim()
}

/** The ways in which a row could be the header, the likeliest first. Several in one entry are equally likely. */
export function candidatesIn(header: readonly string[], options: ReadOptions): Columns[][] {
  const names = header.map(plain)
  const matching = (pattern: RegExp): number[] => names.flatMap((name, i) => (pattern.test(name) ? [i] : []))
  // `lat` goes before `old lat`.
  const best = (pattern: RegExp): number[] => {
    const all = matching(pattern).slice(0, 10)
    const exact = all.filter((i) => !names[i].includes(' '))
    return exact.length > 0 ? exact : all
  }
  const pairsOf = (lats: readonly number[], lons: readonly number[]): Columns[] =>
    lats.flatMap((lat) => lons.flatMap((lon) => (lat === lon ? [] : [{ lat, lon }])))

  if (options.lat !== undefined && options.lon !== undefined) {
    const [lats, lons] = [options.lat, options.lon].map((wanted) => named(header, wanted))
    const [only] = lats
    if (only === undefined || only !== lons[0]) return [pairsOf(lats, lons)]
    return [[{ lat: only, lon: only, pair: LON_FIRST.test(names[only]) ? 'lon,lat' : 'lat,lon' }]]
  }
  const ranked = options.crs
    ? [...ON_AXES, ...IN_DEGREES, ...DOUBTFUL]
    : [...IN_DEGREES, ...ON_AXES, ...DOUBTFUL]
  return [
    best(GEOMETRY).map((wkt): Columns => ({ wkt })),
    ...ranked.map(([lat, lon]) => pairsOf(best(lat), best(lon))),
    matching(LAT_FIRST).map((i): Columns => ({ lat: i, lon: i, pair: 'lat,lon' })),
    matching(LON_FIRST).map((i): Columns => ({ lat: i, lon: i, pair: 'lon,lat' })),
  ]
}

function named(header: readonly string[], wanted: string): number[] {
  if (/^[1-9]\d*$/.test(wanted)) return Number(wanted) <= header.length ? [Number(wanted) - 1] : []
  const same = (name: string): boolean => name.trim().toLowerCase() === wanted.trim().toLowerCase()
  return header.flatMap((name, i) => (same(name) ? [i] : []))
}

export function onlyOne(equals: readonly Columns[], header: readonly string[]): Columns {
  if (equals.length === 1) return equals[0]
  const indexes = new Set(
    equals.flatMap((columns) => ('wkt' in columns ? [columns.wkt] : [columns.lat, columns.lon])),
  )
  const names = [...indexes].sort((a, b) => a - b).map((i) => quote(header[i].trim()))
  throw badOption(
    `The table is ambiguous: more than one position is in its columns ${names.join(', ')}. Choose with --lat COLUMN --lon COLUMN`,
  )
}

/** The texts of latitude and longitude in a row. */
export function positionCells(row: readonly string[], columns: Exclude<Columns, { wkt: number }>): string[] {
  if (!columns.pair) return [narrow(row[columns.lat] ?? ''), narrow(row[columns.lon] ?? '')]
  const cell = narrow(row[columns.lat] ?? '')
    .slice(0, 200)
    .replace(/[()[\]]/g, '')
    .trim()
  const halves = [/\s*;\s*/, /,\s+/, /,/, /\s+/]
    .map((mark) => cell.split(mark))
    .find(({ length }) => length === 2)
  if (!halves) return ['', '']
  return columns.pair === 'lat,lon' ? halves : halves.reverse()
}
