import { wktToGeoJSON } from 'betterknown'
import { invalidFile, Malformed, quote } from '../faults.ts'
import type { ObjectMaker } from '../gis/object-maker.ts'
import { addTag } from '../gis/properties.ts'
import type { FileReader, Intake } from '../intake.ts'
import { UndeclaredDecoder } from '../undeclared-text.ts'
import { positionCells } from './columns.ts'
import { degreesIn, lengthIn } from './degrees.ts'
import { type Layout, layoutOf, WKT } from './layout.ts'
import { isBlank, type Row, splitRows } from './rows.ts'

/** Characters from which the layout is told. */
const HEAD_LENGTH = 2 ** 17
const MAX_ROW_LENGTH = 2 ** 24
/** Columns in which `3,5` is a number. In others, such as house numbers, it may be a list. */
const MEASURE =
  /(^|[^a-z])(ele|elevation|altitude|(max|min)?(height|width|length|weight|depth)|diameter|circumference|distance|area|h(ö|oe)he|breite|l(ä|ae)nge|umfang|fl(ä|ae)che)([^a-z]|$)/i

const TOTAL = /^\W*((grand )?total|sum|somm|gesamt|ergebnis|итого|合計|合计)/i
const COMMA_DECIMAL = /^\s*-?(\d+|\d{1,3}([.\s]\d{3})+),\d+\s*$/

/** Takes a table piece by piece. A row is a point, or the geometry that it has as WKT; its other cells are tags. */
export class CsvReader implements FileReader {
  readonly #intake: Intake
  readonly #maker: ObjectMaker
  readonly #decoder: UndeclaredDecoder
  #layout: Layout | undefined
  #text = ''
  /** A long row is parsed again only when it has doubled. */
  #enough = HEAD_LENGTH
  #line = 1
  #rows = 0
  #sum = { count: 0, x: 0, y: 0 }
  #hasDecimalCommas = false

  constructor(intake: Intake, maker: ObjectMaker) {
    this.#intake = intake
    this.#maker = maker
    this.#decoder = new UndeclaredDecoder(intake)
    maker.where = () => `line ${this.#line}`
  }

  get held(): number {
    return this.#maker.held
  }

  write(bytes: Uint8Array): void {
    this.#text += this.#decoder.write(bytes)
    // A carriage return may be half of a line's end.
    if (this.#text.length >= this.#enough && !this.#text.endsWith('\r')) this.#parse(false)
    if (this.#text.length > MAX_ROW_LENGTH) {
      throw invalidFile('the row is over 16 MB long. Is a quote left open?', { line: this.#line })
    }
  }

  end(): void {
    this.#text += this.#decoder.end()
    // Old Windows programs end a file with Ctrl-Z.
    if (this.#text.endsWith('\x1a')) this.#text = this.#text.slice(0, -1)
    this.#parse(true)
    this.#maker.end()
  }

  #parse(whole: boolean): void {
    const text = this.#text.replace(/\r\r?\n?/g, '\n')
    this.#layout ??= layoutOf(text, this.#intake.options)
    const { rows, rest } = splitRows(text, this.#layout.separator, whole)
    this.#text = rest
    this.#enough = 2 * rest.length
    for (const row of rows) {
      try {
        this.#take(row, this.#layout)
      } catch (error) {
        throw error instanceof Malformed ? invalidFile(error.message, { line: this.#line }) : error
      }
      this.#line += row.lines
    }
  }

  #take({ cells, badQuote }: Row, layout: Layout): void {
    const { names, columns, skipped, hasHeader, separator } = layout
    const { remarks } = this.#intake
    const isTitle = ++this.#rows < skipped + (hasHeader ? 0 : 1)
    if (isBlank(cells)) return
    if (isTitle && !/^sep=/i.test(cells[0])) remarks.add('title-left-out', quote(cells.join(' ').trim()))
    if (this.#rows <= skipped) return
    if (badQuote)
      throw new Malformed('a quote is not closed, or has text after it. Within quotes, write " as ""')
    if (!isBlank(cells.slice(names.length))) {
      const cause = separator === ',' ? 'a comma, a decimal one too,' : quote(separator)
      throw new Malformed(
        `the row has ${cells.length} cells, and the header ${names.length}. A value with ${cause} must be in quotes`,
      )
    }
    if ('wkt' in columns) {
      const geometry = this.#geometryIn(cells[columns.wkt] ?? '')
      this.#maker.add(geometry, geometry ? this.#tagsOf(cells, names, [columns.wkt]) : {})
      return
    }
    const [lat, lon] = positionCells(cells, columns)
    if (!/\d/.test(lat) || !/\d/.test(lon)) {
      remarks.add('no-geometry', `line ${this.#line}`)
      return
    }
    const position = [
      this.#numberIn(lon, 'lon', names[columns.lon]),
      this.#numberIn(lat, 'lat', names[columns.lat]),
    ]
    if (this.#isTotal(position, cells)) {
      remarks.add('total-left-out', `line ${this.#line}`)
      return
    }
    this.#hasDecimalCommas ||= (lat + lon).includes(',')
    this.#maker.addPoint(position, this.#tagsOf(cells, names, [columns.lat, columns.lon]), false)
  }

  /** A spreadsheet's last row may add up every column. The word alone does not tell, as Total also sells fuel. */
  #isTotal([x, y]: readonly number[], cells: readonly string[]): boolean {
    const sum = this.#sum
    const addsUp = sum.count > 1 && Math.abs(sum.x - x) < 0.01 && Math.abs(sum.y - y) < 0.01
    this.#sum = { count: sum.count + 1, x: sum.x + x, y: sum.y + y }
    return addsUp && cells.some((cell) => TOTAL.test(cell))
  }

  #numberIn(cell: string, axis: 'lat' | 'lon', column: string): number {
    const { projects } = this.#maker
    const number = projects ? lengthIn(cell) : degreesIn(cell, axis)
    if (!Number.isNaN(number)) return number
    const [name, example] = axis === 'lat' ? ['latitude', 'N'] : ['longitude', 'E']
    const rule = projects
      ? 'a number'
      : `a ${name} in degrees, such as 47.14, 47,14 or 47°08'24"${example}. If the table is projected, give --crs; if the column is the wrong one, --lat and --lon`
    throw new Malformed(`${quote(cell.trim())} in column ${quote(column.trim())} is not ${rule}`)
  }

  #geometryIn(cell: string): unknown {
    if (!/\d/.test(cell)) return null
    const [, srid = '4326', wkt] = /^\s*(?:SRID=(\d+);)?(.*)$/is.exec(cell) ?? []
    if (srid !== '4326' && this.#intake.options.crs === undefined) {
      throw new Malformed(`the geometry is not in WGS 84 degrees. Give --crs EPSG:${srid}`)
    }
    const wrong = (): Malformed =>
      new Malformed(`${quote(cell)} is not WKT of points, lines or polygons, such as POINT (9.52 47.14)`)
    if (!WKT.test(wkt) || !wkt.trimEnd().endsWith(')')) throw wrong()
    try {
      return wktToGeoJSON(wkt.trim())
    } catch {
      throw wrong()
    }
  }

  #tagsOf(
    cells: readonly string[],
    names: readonly string[],
    used: readonly number[],
  ): Record<string, string> {
    const { remarks } = this.#intake
    const tags = {}
    for (let i = 0; i < cells.length && i < names.length; i++) {
      if (used.includes(i)) continue
      const isDecimal = this.#hasDecimalCommas && COMMA_DECIMAL.test(cells[i]) && MEASURE.test(names[i])
      if (isDecimal) remarks.add('decimal-commas', `in ${quote(names[i].trim())}`)
      addTag(tags, names[i], isDecimal ? cells[i].replace(/[.\s]/g, '').replace(',', '.') : cells[i], remarks)
    }
    return tags
  }
}
