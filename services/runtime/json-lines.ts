import { Slices } from './slices.ts'

const ENTRIES_A_LINE = 100
const LINE_FEED = 10

/** Writes a map's entries as lines of JSON, in slices, so that no size is too much for a string or for one turn. */
export async function toLines(
  entries: readonly (readonly [string, unknown])[],
  slices = new Slices(),
): Promise<Buffer> {
  const lines: Buffer[] = []
  for (let at = 0; at < entries.length; at += ENTRIES_A_LINE) {
    lines.push(Buffer.from(`${JSON.stringify(entries.slice(at, at + ENTRIES_A_LINE))}\n`))
    if (slices.spent) await slices.next()
  }
  return Buffer.concat(lines)
}

export async function fromLines<Value>(
  bytes: Uint8Array,
  take: (key: string, value: Value) => void,
): Promise<void> {
  const text = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)
  const slices = new Slices()
  for (let at = 0, end = text.indexOf(LINE_FEED); end >= 0; at = end + 1, end = text.indexOf(LINE_FEED, at)) {
    for (const [key, value] of JSON.parse(text.toString('utf8', at, end))) take(key, value)
    if (slices.spent) await slices.next()
  }
}
