import { badOption, invalidFile, quote } from '../faults.ts'
import type { ReadOptions } from '../intake.ts'
import { type Columns, candidatesIn, onlyOne, positionCells } from './columns.ts'
import { isBlank, splitRows } from './rows.ts'

/** How a table is laid out, as its first lines tell. */
export interface Layout {
  readonly separator: string
  /** The rows before the first that holds data: titles, and the header if there is one. */
  readonly skipped: number
  readonly hasHeader: boolean
  readonly names: readonly string[]
  readonly columns: Columns
}

const SEPARATORS = [',', ';', '\t', '|']
const SEPARATOR_WORDS = new Map(
  Object.entries({ tab: '\t', '\\t': '\t', space: ' ', comma: ',', semicolon: ';', pipe: '|' }),
)
/** Rows that may come before the header. */
const MAX_TITLE_ROWS = 100
const MAX_COLUMNS = 2000

export const WKT =
  /^\s*(SRID=\d+;\s*)?(MULTI|GEOMETRY)?(POINT|LINESTRING|POLYGON|COLLECTION)\s*(Z|M|ZM)?\s*(\(|EMPTY)/i
/** A number, perhaps after a hemisphere or a spreadsheet's mark for text. A name such as `x1` is none. */
export const NUMERIC = /^\s*(="|')?([NSEW] ?)?[+−–-]? ?[.,]?\d/i

/** `head` is the start of the file, with at least one row of data. Throws if no columns with positions are found. */
export function layoutOf(head: string, options: ReadOptions): Layout {
  if ((options.lat === undefined) !== (options.lon === undefined))
    throw badOption('Give both --lat and --lon')
  const given = separatorOf(options.separator) ?? /^"?sep=(.)"?\n/i.exec(head)?.[1]
  const tables = (given ? [given] : SEPARATORS).map((separator) => ({
    separator,
    rows: splitRows(head, separator, true).rows.map(({ cells }) => cells),
  }))
  const found = tables.flatMap(({ separator, rows }) => {
    const header = findHeader(rows, options)
    return header ? [{ separator, rows, ...header }] : []
  })
  const [best] = found.sort((a, b) => b.rows[b.at].length - a.rows[a.at].length)
  if (!best) throw noColumns(head, tables, options)
  const { separator, rows, at, equals, hasHeader } = best
  if (rows[at].length > MAX_COLUMNS) throw invalidFile(`The table has more than ${MAX_COLUMNS} columns`)
  const names = rows[at].map((name, i) =>
    hasHeader ? name.replace(i === 0 ? /^\s*#\s+/ : /^/, '') : `column${i + 1}`,
  )
  return { separator, skipped: hasHeader ? at + 1 : at, hasHeader, names, columns: onlyOne(equals, names) }
}

function separatorOf(option: string | undefined): string | undefined {
  const separator = SEPARATOR_WORDS.get(option?.toLowerCase() ?? '') ?? option
  if (separator === undefined || /^[^"\r\n\ufeff]$/.test(separator)) return separator
  throw badOption('--separator is one character, or tab or space')
}

function holdsPosition(row: readonly string[], columns: Columns): boolean {
  if ('wkt' in columns) return WKT.test(row[columns.wkt] ?? '')
  return positionCells(row, columns).every((cell) => NUMERIC.test(cell))
}

/** A title may speak of latitude too, so the header is the last such row before the data. */
function findHeader(
  rows: readonly (readonly string[])[],
  options: ReadOptions,
): { at: number; equals: Columns[]; hasHeader: boolean } | undefined {
  let header: ReturnType<typeof findHeader>
  for (const [at, row] of rows.slice(0, MAX_TITLE_ROWS + 1).entries()) {
    if (header?.equals.some((columns) => holdsPosition(row, columns))) break
    if (isBlank(row)) continue
    const candidates = candidatesIn(row.slice(0, MAX_COLUMNS), options)
    // Only columns that are given by number can do without a header.
    if (!header && options.lat && candidates[0].some((columns) => holdsPosition(row, columns)))
      return { at, equals: candidates[0], hasHeader: false }
    const equals = candidates
      .map((rank) =>
        rank.filter((columns) => rows.some((later, i) => i > at && holdsPosition(later, columns))),
      )
      .find(({ length }) => length > 0)
    // A row with no position under a header that was found by number is no better header.
    if (equals && !(header && /^\d+$/.test(options.lat ?? '') && row.length <= rows[header.at].length))
      header = { at, equals, hasHeader: true }
  }
  return header
}

function noColumns(
  head: string,
  tables: readonly { rows: readonly (readonly string[])[] }[],
  options: ReadOptions,
): Error {
  const rows = tables.flatMap(({ rows }) => rows.slice(0, MAX_TITLE_ROWS))
  // A wrong separator may give the widest row, but seldom as many rows of that width as the right one.
  const [{ widest }] = tables
    .map((table) => {
      const first = table.rows.slice(0, MAX_TITLE_ROWS)
      const widest = first.reduce((most, row) => (row.length > most.length ? row : most), [])
      const alike = first.filter(({ length }) => length === widest.length).length
      return { widest, separators: alike * (widest.length - 1) }
    })
    .sort((a, b) => b.separators - a.separators)
  const formats = 'OSM XML or PBF, GeoJSON, GPX or a table with positions'
  if (widest.length < 2 || head.includes('\0')) {
    const advice = /^\S+ \S+/.test(head) ? '. For a table with another separator, give --separator' : ''
    return invalidFile(
      `This is not ${formats}: it starts with ${quote(head.trimStart().slice(0, 30))}${advice}`,
    )
  }
  const names = widest
    .slice(0, 12)
    .map((name) => quote(name.trim()))
    .join(', ')
  const isHeader = (row: readonly string[]): boolean =>
    candidatesIn(row.slice(0, MAX_COLUMNS), options).some(({ length }) => length > 0)
  if (rows.some(isHeader))
    return invalidFile(`The table has no row with a position under its columns ${names}`)
  const wanted = options.lat
    ? `${quote(options.lat)} and ${quote(options.lon ?? '')}`
    : 'for latitude and longitude'
  return badOption(
    `The table has no columns ${wanted}: it has ${names}. Give their names, or their numbers from 1, with --lat COLUMN --lon COLUMN. Name the same column twice if it holds latitude, then longitude`,
  )
}
