import { Malformed, quote } from '../faults.ts'

const PLAIN = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i
const PART = String.raw`(\d{1,3}(?:\.\d+)?)`
/** Degrees, then perhaps minutes and seconds, with or without their signs. */
const SEXAGESIMAL = new RegExp(
  `^([+-]?) ?${PART}(?: ?[°º˚: ] ?(?:${PART}(?: ?['′’´: ] ?(?:${PART} ?(?:["″”]|''|′′|’’)?)?)?)?)?$`,
)
const HEMISPHERE = /^([NSEWO]) ?(.*)$|^(.*?) ?([NSEWO])$/i
/** Digits in threes, the mark between them, and decimals behind another mark. */
const GROUPED = /^([+-]?\d{1,3}([ '’.,])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?$/

/** Chinese and Japanese keyboards type digits and signs in full width. */
export const narrow = (cell: string): string =>
  cell.replace(/[！-～]/g, (wide) => String.fromCharCode(wide.charCodeAt(0) - 0xfee0))

/** Without what spreadsheets put round a number to keep it as text, and with plain spaces and minus signs. */
function tidy(cell: string): string {
  return cell
    .trim()
    .replace(/^="(.*)"$|^'/, '$1')
    .replace(/\s+/g, ' ')
    .replace(/[−–]/, '-')
}

/** Reads `47.14`, `47,14`, `47.14° N` or `47°08'24"N`. NaN for anything else. */
export function degreesIn(cell: string, axis: 'lat' | 'lon'): number {
  if (cell.length > 60) return Number.NaN
  if (PLAIN.test(cell)) return Number(cell)
  const text = tidy(cell).replace(',', '.')
  if (PLAIN.test(text)) return Number(text)
  const [, before, after, rest = after ?? text, letter = before] = HEMISPHERE.exec(text) ?? []
  const [, sign, degrees, minutes, seconds] = SEXAGESIMAL.exec(rest) ?? []
  const side = letter?.toUpperCase()
  // O is east in German, and west in French and Spanish.
  if (side && (sign || !(axis === 'lat' ? 'NS' : 'EW').includes(side))) return Number.NaN
  if ((minutes && degrees.includes('.')) || (seconds && minutes.includes('.'))) return Number.NaN
  if (Number(minutes) >= 60 || Number(seconds) > 60) return Number.NaN
  const sum = Number(degrees) + Number(minutes ?? 0) / 60 + Number(seconds ?? 0) / 3600
  return (
    (sign === '-' || side === 'S' || side === 'W' ? -1 : 1) * (minutes ? Math.round(sum * 1e7) / 1e7 : sum)
  )
}

/** Reads a projected coordinate, which may have its thousands marked. NaN for what is no number. */
export function lengthIn(cell: string): number {
  const text = tidy(cell.slice(0, 60))
  if (/^[+-]?[1-9]\d\d[.,]\d{3}$/.test(text)) {
    throw new Malformed(
      `in ${quote(text)}, the mark may be for thousands or decimals. Save it without separators`,
    )
  }
  const plain = text.replace(',', '.')
  if (PLAIN.test(plain)) return Number(plain)
  const [, whole, , decimals = '0'] = GROUPED.exec(text) ?? []
  return Number(`${whole?.replace(/[^\d-]/g, '')}.${decimals}`)
}
