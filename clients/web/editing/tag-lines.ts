import { Refusal, type Tags } from '../../sdk/index.ts'

/** Reads lines of `key=value`, as editors and wikis copy them, or of a spreadsheet's two columns. */
export function parseTagLines(text: string): Tags {
  const lines = text.split(/\r\n?|\n/).map((line) => line.trim())
  const tags = lines.flatMap((line, index) => {
    if (!line) return []
    const [, key, value] = /^([^=\t]+?)\s*[=\t]\s*(.+)$/.exec(line) ?? []
    if (!key)
      throw new Refusal(
        'invalid-tag',
        `Line ${index + 1} is not of the form key=value: “${line.slice(0, 60)}”`,
      )
    return [[key, value]]
  })
  return Object.fromEntries(tags)
}
