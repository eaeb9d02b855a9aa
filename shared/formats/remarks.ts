/** Something in a file that was left out, changed or assumed. */
export interface Remark {
  readonly code: RemarkCode
  readonly message: string
  /** How often it came up. */
  readonly count: number
}

const WORDING = {
  'notes-left-out': 'Notes are no part of the map, and were left out',
  'centres-left-out':
    'Overpass\'s centres are no objects, and were left out. To get shapes, end the query with "out geom"',
  'elements-left-out': 'Elements that are not nodes, ways or relations were left out',
  'member-geometry-left-out': 'The geometry of member ways has no node ids, and was left out',
  'nodes-made-up':
    'Ways that came with positions but no node ids got new nodes. Do not upload this map to OpenStreetMap',
  'files-left-out': 'Other files in the zip were left out',
  'no-geometry': 'Features or rows with no position were left out',
  'too-few-points': 'Lines and rings with too few points were left out',
  'long-ways-split': 'Lines and rings of over 2,000 nodes were split into several ways',
  'heights-left-out': 'Heights in coordinates were left out',
  'ids-left-out': 'The ids of features were left out. To keep them, make them a property',
  'details-left-out': 'Details that have no tag were left out',
  'keys-changed': 'Names that cannot be keys as they are were changed',
  'values-shortened': 'Values of over 255 characters were cut to that length',
  'characters-replaced': 'Control characters were replaced by spaces',
  'unnamed-left-out': 'Values with no column or property name were left out',
  'title-left-out': 'Lines above the header were left out',
  'total-left-out': 'A row that adds up the others was left out',
  'decimal-commas': 'Decimal commas in measures were changed to points',
  'encoding-assumed':
    'The file is not UTF-8, and was read as Windows-1252. If letters are wrong, name its encoding with --encoding',
  reprojected: 'Positions were converted to WGS 84, which between datums can be off by a few metres',
} as const

export type RemarkCode = keyof typeof WORDING

const EXAMPLES = 5
const EXAMPLE_LENGTH = 120

/** Collects remarks on a file: one of each kind, with a count and the first few cases. */
export class Remarks {
  readonly #found = new Map<RemarkCode, { count: number; examples: Set<string> }>()

  add(code: RemarkCode, example: string): void {
    const found = this.#found.get(code) ?? { count: 0, examples: new Set<string>() }
    if (found.count++ === 0) this.#found.set(code, found)
    if (found.examples.size <= EXAMPLES) found.examples.add(example.slice(0, EXAMPLE_LENGTH))
  }

  list(): Remark[] {
    return Array.from(this.#found, ([code, { count, examples }]) => {
      const more = examples.size > EXAMPLES ? `; … (${count.toLocaleString('en')} in all)` : ''
      return {
        code,
        message: `${WORDING[code]}: ${[...examples].slice(0, EXAMPLES).join('; ')}${more}`,
        count,
      }
    })
  }
}
