import { XMLParser, XMLValidator } from 'fast-xml-parser'
import { MAX_DEPTH } from './limits.ts'
import type { Place, Report } from './report.ts'

export interface Element extends Place {
  /** Without a namespace prefix. */
  readonly name: string
  readonly attributes: ReadonlyMap<string, string>
  readonly children: readonly Element[]
}

/** `{[name]: children, ':@': attributes}` */
type Parsed = Readonly<Record<string | symbol, unknown>>

const parser = new XMLParser({
  preserveOrder: true,
  captureMetaData: true,
  ignoreAttributes: false,
  // With a prefix, no attribute's name can be one that objects already have.
  attributeNamePrefix: '@',
  ignoreDeclaration: true,
  ignorePiTags: true,
  parseTagValue: false,
  trimValues: false,
  // Entities that a file declares for itself can be made to expand without end.
  processEntities: false,
  maxNestedTags: MAX_DEPTH,
})
const META = XMLParser.getMetaDataSymbol() as symbol
const ENTITIES = new Map(Object.entries({ amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" }))

export function parseXml(source: string, report: Report): Element {
  const xml = source
    .replace(/\r\n?/g, '\n')
    // Blanked, so that white space before it is forgiven and places stay right.
    .replace(/^\s*<\?xml\s[^>]*\?>/, (declaration) => declaration.replace(/[^\n]/g, ' '))
  const placeOf = places(xml)
  if (xml.trim() === '') throw report.broken(undefined, 'the file is empty')
  const verdict = XMLValidator.validate(xml)
  if (verdict !== true) {
    const { msg, line, col = 1 } = verdict.err
    const unclosed = /^Invalid '\[.*"([^"]+)"\s*\]' found|^Unclosed tag '(.+)'/s.exec(msg)
    if (!unclosed) throw report.broken({ line, column: col }, `not well-formed XML: ${msg.slice(0, 200)}`)
    throw report.broken(placeOf(xml.length), `the file ends before <${unclosed[1] ?? unclosed[2]}> is closed`)
  }
  const entity = /<!DOCTYPE[^>]*\[/.exec(xml)
  if (entity) throw report.broken(placeOf(entity.index), 'a DOCTYPE with declarations of its own is not read')
  const [root, second] = elementsOf(parse(xml, report), placeOf)
  if (!root) throw report.broken(undefined, 'the file has no XML element')
  if (second) throw report.broken(second, `<${second.name}> comes after the end of <${root.name}>`)
  return root
}

function parse(xml: string, report: Report): Parsed[] {
  try {
    return parser.parse(xml)
  } catch (error) {
    const why = error instanceof Error ? error.message : String(error)
    if (why.includes('nested')) throw report.tooLarge(undefined, `elements are nested over ${MAX_DEPTH} deep`)
    throw report.broken(undefined, `not well-formed XML: ${why.slice(0, 200)}`)
  }
}

function elementsOf(nodes: readonly Parsed[], placeOf: (index: number) => Place): Element[] {
  return nodes.flatMap((node) => {
    const tag = Object.keys(node).find((key) => key !== ':@')
    if (tag === undefined || tag === '#text') return []
    const attributes = new Map<string, string>()
    for (const [key, value] of Object.entries(node[':@'] ?? {}))
      attributes.set(key.slice(1), decode(String(value)))
    const { line, column } = placeOf((node[META] as { startIndex: number }).startIndex)
    const children = elementsOf(node[tag] as Parsed[], placeOf)
    return { name: tag.slice(tag.indexOf(':') + 1), attributes, children, line, column }
  })
}

/** An attribute's value. A stray `&`, as in a pasted address, is kept as it stands. */
function decode(raw: string): string {
  return raw.replace(/[\n\t]/g, ' ').replace(/&(#x[\da-fA-F]+|#\d+|\w+);/g, (whole, name: string) => {
    if (name[0] !== '#') return ENTITIES.get(name) ?? whole
    const code = Number(`0${name.slice(1)}`)
    return code > 0 && code <= 0x10ffff ? String.fromCodePoint(code) : whole
  })
}

/** Turns offsets, asked for in rising order, into places. */
function places(text: string): (index: number) => Place {
  let line = 1
  let start = 0
  let end = text.indexOf('\n')
  return (index) => {
    for (; end !== -1 && end < index; end = text.indexOf('\n', start)) {
      line++
      start = end + 1
    }
    return { line, column: index - start + 1 }
  }
}
