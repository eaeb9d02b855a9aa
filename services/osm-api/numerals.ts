/** Times and degrees as text. `Date` and `String` give the same, and would take a third of a `map` call. */

const DAY = 86_400
const DAYS_KEPT = 20_000
const SCALE = 1e7
const PAIRS = Array.from({ length: 60 }, (_, number) => String(number).padStart(2, '0'))
const days = new Map<number, string>()

/** Takes whole seconds since 1970. */
export function timeText(seconds: number): string {
  const day = Math.floor(seconds / DAY)
  let date = days.get(day)
  if (!date) {
    if (days.size >= DAYS_KEPT) days.clear()
    date = new Date(day * DAY * 1000).toISOString().slice(0, -13)
    days.set(day, date)
  }
  const time = seconds - day * DAY
  return `${date}${PAIRS[Math.floor(time / 3600)]}:${PAIRS[Math.floor(time / 60) % 60]}:${PAIRS[time % 60]}Z`
}

/** With exactly 7 decimals, as OpenStreetMap writes them. Undefined if it needs more. */
export function sevenDecimals(degrees: number): string | undefined {
  const units = Math.round(Math.abs(degrees) * SCALE)
  if (units / SCALE !== Math.abs(degrees)) return undefined
  const digits = String(units).padStart(8, '0')
  return `${degrees < 0 ? '-' : ''}${digits.slice(0, -7)}.${digits.slice(-7)}`
}
