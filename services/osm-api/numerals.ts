/** Times and degrees as text. `Date` and `String` give the same, and would take a third of a `map` call. */

export const DAY = 86_400
const DAYS_KEPT = 20_000
export const SCALE = 1e7
const PAIRS = Array.from({ length: 60 }, (_, number) => String(number).padStart(2, '0'))
const days = new Map<number, string>()

/** Takes whole days since 1970, and ends with the `T` before a time. */
export function dateText(day: number): string {
  let date = days.get(day)
  if (!date) {
    if (days.size >= DAYS_KEPT) days.clear()
    date = new Date(day * DAY * 1000).toISOString().slice(0, -13)
    days.set(day, date)
  }
  return date
}

/** Takes whole seconds since 1970. */
export function timeText(seconds: number): string {
  const day = Math.floor(seconds / DAY)
  const time = seconds - day * DAY
  return `${dateText(day)}${PAIRS[Math.floor(time / 3600)]}:${PAIRS[Math.floor(time / 60) % 60]}:${PAIRS[time % 60]}Z`
}

/** The size of an angle in parts of `SCALE`, or -1 if that is not a whole number. */
export function unitsOf(degrees: number): number {
  const units = Math.round(Math.abs(degrees) * SCALE)
  return units / SCALE === Math.abs(degrees) ? units : -1
}

/** With exactly 7 decimals, as OpenStreetMap writes them. Undefined if it needs more. */
export function sevenDecimals(degrees: number): string | undefined {
  const units = unitsOf(degrees)
  if (units < 0) return undefined
  const digits = String(units).padStart(8, '0')
  return `${degrees < 0 ? '-' : ''}${digits.slice(0, -7)}.${digits.slice(-7)}`
}
