/** Messages in a batch. */
const MAX_MESSAGES = 1024
/** Two places for each field up to the highest of an object, which is 10. */
const STRIDE = 22
/** Numbers of up to 7 bytes are exact as doubles, and so are sums under `MAX_SUM`. */
const MAX_SCALE = 128 ** 6
const MAX_SUM = 2 ** 51

/** The bits that must be clear in a field's key: for a number or a length, and for a number alone. */
export const WIRES = { any: 5, number: 7 } as const

/**
 * Messages of one kind, of which one field is read for all at once. That takes a few short loops, which a new thread
 * has compiled long before it would a reader of whole objects. Nothing throws: false means unusual or wrong bytes.
 */
export class MessageBatch {
  count = 0
  /** Where each field of each message begins and ends. Both are 0 if it is absent. */
  readonly #spans = new Int32Array(MAX_MESSAGES * STRIDE)
  #bytes: Uint8Array = new Uint8Array()

  /** Takes the fields from `start` on that have one key, each as a message of that one field. Gives where they end. */
  split(bytes: Uint8Array, start: number, mostBytes: number): number {
    this.#bytes = bytes
    const slot = 2 * (bytes[start] >> 3)
    let at = start
    let count = 0
    while (
      count < MAX_MESSAGES &&
      at < bytes.length &&
      at - start < mostBytes &&
      bytes[at] === bytes[start]
    ) {
      const end = findField(bytes, at, bytes.length, this.#spans, STRIDE * count + slot)
      if (end < 0) break
      at = end
      count++
    }
    this.count = count
    return at
  }

  /** Takes what one field of another batch holds. Each field in that must be known and come once. */
  open(outer: MessageBatch, field: number, wires: number): boolean {
    this.#bytes = outer.#bytes
    this.count = outer.count
    this.#spans.fill(0, 0, STRIDE * outer.count)
    return findFields(outer.#bytes, outer.#spans, outer.count, field, wires, this.#spans)
  }

  /** A field's numbers. */
  numbers(field: number, into: Lists): boolean {
    return this.#read(field, into, 0, false)
  }

  /** The running sums of a field's zigzag differences. */
  sums(field: number, into: Lists): boolean {
    return this.#read(field, into, 0, true)
  }

  /** A field's one number in each message, or 0 where it has none. */
  singles(field: number, into: Lists): boolean {
    return this.#read(field, into, 1, false) && into.length === this.count
  }

  /** Whether no message has anything in a field. */
  lacks(field: number, scratch: Lists): boolean {
    return this.numbers(field, scratch) && scratch.length === 0
  }

  #read(field: number, into: Lists, least: number, summed: boolean): boolean {
    into.length = readLists(
      this.#bytes,
      this.#spans,
      this.count,
      field,
      into.values,
      into.ends,
      least,
      summed,
    )
    return into.length >= 0
  }
}

/** A list of numbers for each message of a batch, end to end. */
export class Lists {
  readonly values: Float64Array
  readonly ends = new Float64Array(MAX_MESSAGES)
  length = 0

  constructor(room: number) {
    this.values = new Float64Array(room)
  }

  get view(): Float64Array {
    return this.values.subarray(0, this.length)
  }
}

function findFields(
  bytes: Uint8Array,
  outer: Int32Array,
  count: number,
  field: number,
  wires: number,
  spans: Int32Array,
): boolean {
  for (let first = 0; first < STRIDE * count; first += STRIDE) {
    const end = outer[first + 2 * field + 1]
    for (let at = outer[first + 2 * field]; at < end; ) {
      const slot = 2 * (bytes[at] >> 3)
      if (slot >= STRIDE || (bytes[at] & wires) !== 0 || spans[first + slot + 1] !== 0) return false
      at = findField(bytes, at, end, spans, first + slot)
      if (at < 0) return false
    }
  }
  return true
}

/** Notes the span of the field whose key is at `at`, and gives its end, or -1. */
function findField(bytes: Uint8Array, at: number, end: number, spans: Int32Array, slot: number): number {
  const hasLength = (bytes[at] & 2) !== 0
  let next = at + 1
  let length = 0
  for (let shift = 0, byte = 128; byte > 127; shift += 7) {
    if (next >= end || shift > (hasLength ? 21 : 63)) return -1
    byte = bytes[next++]
    length |= (byte & 127) << shift
  }
  const last = hasLength ? next + length : next
  spans[slot] = hasLength ? next : at + 1
  spans[slot + 1] = last
  return last <= end ? last : -1
}

/** Gives the count of all the numbers, or -1. A list shorter than `least` gets a 0. */
function readLists(
  bytes: Uint8Array,
  spans: Int32Array,
  count: number,
  field: number,
  values: Float64Array,
  ends: Float64Array,
  least: number,
  summed: boolean,
): number {
  let length = 0
  for (let message = 0; message < count; message++) {
    const end = spans[STRIDE * message + 2 * field + 1]
    const first = length
    let sum = 0
    values[first] = 0
    for (let at = spans[STRIDE * message + 2 * field]; at < end; ) {
      let byte = bytes[at++]
      const sign = byte & 1
      // Nearly all numbers fit in 28 bits, and integers are quicker than doubles.
      let low = byte & 127
      for (let shift = 7; byte > 127 && shift < 28; shift += 7) {
        byte = bytes[at++]
        low |= (byte & 127) << shift
      }
      let value = low
      for (let scale = 2 ** 28; byte > 127 && scale <= MAX_SCALE; scale *= 128) {
        byte = bytes[at++]
        value += (byte & 127) * scale
      }
      if (byte > 127 || at > end) return -1
      // Zigzag with no branch, as signs come in no order.
      sum += (value + sign) * (0.5 - sign)
      if (length === values.length || Math.abs(sum) >= MAX_SUM) return -1
      values[length++] = summed ? sum : value
    }
    length = Math.max(length, first + least)
    ends[message] = length
  }
  return length
}
