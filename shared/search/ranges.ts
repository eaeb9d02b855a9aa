import type { Term } from './parse.ts'
import { syntaxError } from './tokens.ts'

/** `5`, `5-10`, `5-` or `-10`. Ids need 64 bits, so the ends are bigints. */
export function parseRange({ key, value, valueAt }: Term): (number: number | bigint) => boolean {
  if (key === 'id' && /^-\d{1,19}$/.test(value)) {
    const id = BigInt(value)
    return (number) => number === id
  }
  const [, low, dash, high] = /^(\d{0,19})(-?)(\d{0,19})$/.exec(value) ?? []
  if ((!low && !high) || (high && !dash))
    throw syntaxError('search', `expected a number or a range such as 2-10 after "${key}:"`, valueAt)
  const min = BigInt(low)
  const max = dash ? (high ? BigInt(high) : Infinity) : min
  return (number) => (number >= min && number <= max) || (number >= max && number <= min)
}

/** `2020/2021-06`, with either end open, as milliseconds. A lone date is the whole year, month, day and so on. */
export function parsePeriod({ value, valueAt }: Term): [from: number, until: number] {
  const ends = value.split('/').map((end) => end.trim())
  const period: [number, number] =
    ends.length === 1
      ? [parseTime(value, 0), parseTime(value, 1) - 1]
      : [ends[0] ? parseTime(ends[0], 0) : -Infinity, ends[1] ? parseTime(ends[1], 0) : Infinity]
  if (ends.length > 2 || period.some(Number.isNaN))
    throw syntaxError('search', 'expected dates such as 2020/2021-06-30', valueAt)
  return period
}

const TIME = /^(\d{4})(?:-(\d\d)(?:-(\d\d)(?:[T ](\d\d)(?::(\d\d)(?::(\d\d))?)?Z?)?)?)?$/

/** In UTC, with `more` added to the last field given. */
function parseTime(text: string, more: number): number {
  const fields = TIME.exec(text)?.slice(1).filter(Boolean).map(Number)
  if (!fields || fields.some((field, i) => field > [9999, 12, 31, 24, 59, 60][i])) return Number.NaN
  fields[fields.length - 1] += more
  const [year, month = 1, day = 1, hour = 0, minute = 0, second = 0] = fields
  return Date.UTC(year, month - 1, day, hour, minute, second)
}
