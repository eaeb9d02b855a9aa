import { putTag, type Tags, tagOf } from '../model/tags.ts'

// Tags that count or measure something along a way: a split divides them, and a combine adds them up.

const MEASURE =
  /^(step_count(:(left|right))?|seats|(est_|aerialway:|piste:)?length|distance|parking:(\w+:)+capacity(:\w+)*)$/
const CAPACITY = /^capacity(:\w+)*$/
const DURATION = /^(aerialway:)?duration(:(forward|backward))?$/

interface Quantity {
  /** In `unit`s, or seconds. */
  readonly amount: number
  readonly unit: string
  /** The least difference that its notation can show. */
  readonly step: number
  /** Writes another amount in the same notation. */
  write(amount: number): string
}

/** `tags` are those of the way, as the capacity of a lift, a ferry or a pipe is the same all along it. */
export function isQuantityKey(key: string, tags: Tags): boolean {
  if (MEASURE.test(key) || DURATION.test(key)) return true
  const carries = tags.aerialway ?? tags.route ?? tags.power ?? tags.waterway
  return CAPACITY.test(key) && carries === undefined && tags.man_made !== 'pipeline'
}

/** Whether a way has a quantity under `key`, and not a word such as `yes`. */
export function hasQuantity(tags: Tags, key: string): boolean {
  return isQuantityKey(key, tags) && read(key, tagOf(tags, key) ?? '') !== undefined
}

export function withoutQuantities(tags: Tags): Tags {
  return Object.fromEntries(Object.entries(tags).filter(([key]) => !hasQuantity(tags, key)))
}

/** The values for pieces of these lengths, which add up to `value` exactly. Undefined if it is no quantity. */
export function divide(key: string, value: string, lengths: readonly number[]): string[] | undefined {
  const quantity = read(key, value)
  if (!quantity) return undefined
  const total = lengths.reduce((sum, length) => sum + length, 0)
  const steps = Math.round(quantity.amount / quantity.step)
  let [covered, given] = [0, 0]
  return lengths.map((length, i) => {
    covered += length
    const share = Math.round(steps * (total > 0 ? covered / total : (i + 1) / lengths.length)) - given
    given += share
    return quantity.write(share * quantity.step)
  })
}

/** The tags of each piece of a way. */
export function divideTags(tags: Tags, lengths: readonly number[]): Tags[] {
  const keys = Object.keys(tags).filter((key) => hasQuantity(tags, key))
  if (keys.length === 0) return lengths.map(() => tags)
  const pieces = lengths.map(() => ({ ...tags }))
  for (const key of keys)
    divide(key, tags[key], lengths)?.forEach((value, i) => void putTag(pieces[i], key, value))
  return pieces
}

/** The sum of `values` less that of `less`. Undefined unless all are quantities of one unit. */
export function add(
  key: string,
  values: readonly string[],
  less: readonly string[] = [],
): string | undefined {
  const quantities = [...values, ...less].map((value) => read(key, value))
  let finest = quantities[0]
  let sum = 0
  for (const [i, quantity] of quantities.entries()) {
    if (!quantity || quantity.unit !== finest?.unit) return undefined
    if (quantity.step < finest.step) finest = quantity
    sum += i < values.length ? quantity.amount : -quantity.amount
  }
  return sum < 0 ? undefined : finest?.write(sum)
}

function read(key: string, value: string): Quantity | undefined {
  const isTime = DURATION.test(key)
  const [, whole, decimals = '', unit] = /^(\d{1,9})(?:\.(\d{1,4}))?( ?[a-z]*)$/.exec(value) ?? []
  if (whole === undefined) return isTime ? (readClock(value) ?? readPeriod(value)) : undefined
  // A duration with no unit is in minutes.
  const scale = isTime && unit === '' ? 60 : 1
  return {
    amount: Number.parseFloat(value) * scale,
    // A length with no unit is in metres.
    unit: key.endsWith('length') && unit === '' ? 'm' : unit.trim(),
    step: scale / 10 ** decimals.length,
    write: (amount) => (amount / scale).toFixed(decimals.length) + unit,
  }
}

const clockParts = (seconds: number): number[] =>
  [seconds / 3600, (seconds / 60) % 60, seconds % 60].map(Math.floor)

/** `hh:mm` or `hh:mm:ss`. */
function readClock(value: string): Quantity | undefined {
  const [, hours, minutes, seconds] = /^(\d{1,4}):(\d\d)(?::(\d\d))?$/.exec(value) ?? []
  if (hours === undefined) return undefined
  return {
    amount: 3600 * Number(hours) + 60 * Number(minutes) + Number(seconds ?? 0),
    unit: '',
    step: seconds ? 1 : 60,
    write: (amount) =>
      clockParts(Math.round(amount))
        .slice(0, seconds ? 3 : 2)
        .map((part, i) => String(part).padStart(i === 0 ? Math.min(2, hours.length) : 2, '0'))
        .join(':'),
  }
}

/** ISO 8601, such as `PT1H30M`. */
function readPeriod(value: string): Quantity | undefined {
  const match = /^P(?=.*\d)(?:(\d{1,3})D)?(?:T(?:(\d{1,4})H)?(?:(\d{1,5})M)?(?:(\d{1,6})S)?)?$/.exec(value)
  if (!match) return undefined
  const [days, hours, minutes, seconds] = match.slice(1).map((part) => Number(part ?? 0))
  return {
    amount: 3600 * (24 * days + hours) + 60 * minutes + seconds,
    unit: '',
    step: match[4] ? 1 : 60,
    write(amount) {
      const parts = clockParts(Math.round(amount)).map((part, i) => (part > 0 ? part + 'HMS'[i] : ''))
      return `PT${parts.join('') || '0M'}`
    },
  }
}
