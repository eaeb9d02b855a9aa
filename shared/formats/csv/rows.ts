import Papa from 'papaparse'

export interface Row {
  readonly cells: readonly string[]
  /** Line feeds in it, its last included. */
  readonly lines: number
  /** A quote in it is not closed, or is followed by more text. */
  readonly badQuote: boolean
}

/**
 * The rows at the start of a text whose lines end in line feeds, and the rest: unless the text is `whole`,
 * its last row may go on.
 */
export function splitRows(text: string, separator: string, whole: boolean): { rows: Row[]; rest: string } {
  const input = text.includes(' "') && separator !== ' ' ? withoutPadding(text, separator) : text
  const parser = new Papa.Parser({ delimiter: separator, newline: '\n' })
  const { data, errors, meta }: Papa.ParseResult<string[]> = parser.parse(input, 0, !whole)
  const bad = new Set(errors.map(({ row }) => row))
  const rows = data.map((cells, i) => ({
    cells,
    lines: cells.reduce((sum, cell) => (cell.includes('\n') ? sum + cell.split('\n').length - 1 : sum), 1),
    badQuote: bad.has(i),
  }))
  return { rows, rest: input.slice(meta.cursor) }
}

/** People type a space after the separator, and a quote counts only at the very start of a cell. */
function withoutPadding(text: string, separator: string): string {
  const mark = `\\u${separator.charCodeAt(0).toString(16).padStart(4, '0')}`
  return text.replace(new RegExp(`(^|\\n|${mark}) *("[^"]*(?:""[^"]*)*(?:"|$))`, 'g'), '$1$2')
}

export const isBlank = (cells: readonly string[]): boolean => cells.every((cell) => cell.trim() === '')
