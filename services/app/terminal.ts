/** Rows as lines of text, with their columns lined up. */
export function table(rows: readonly string[][]): string[] {
  const widths = rows[0]?.map((_, i) => Math.max(...rows.map((row) => row[i].length)))
  return rows.map((row) =>
    row
      .map((cell, i) => cell.padEnd(widths[i]))
      .join('  ')
      .trimEnd(),
  )
}

/** The first `most` lines and a count of the rest, each indented. */
export function shortList(lines: readonly string[], most: number): string[] {
  const more = lines.length > most ? [`and ${lines.length - most} more`] : []
  return [...lines.slice(0, most), ...more].map((line) => `  ${line}`)
}

/** A heading and its first lines, or nothing if there are none. */
export function section(heading: string, lines: readonly string[], most = 50): string[] {
  return lines.length === 0 ? [] : [`${heading}:`, ...shortList(lines, most).map(printable)]
}

/** Blanks the control characters in other people's text, since a terminal would obey them. */
export const printable = (line: string): string => line.replace(/\p{Cc}/gu, ' ')

/** Writes a line of progress to standard error. On a terminal it takes the place of the one before. */
export function showProgress(line: string): void {
  clearProgress()
  process.stderr.write(process.stderr.isTTY ? line : `${line}\n`)
}

export function clearProgress(): void {
  if (process.stderr.isTTY) process.stderr.write('\r\x1b[K')
}
