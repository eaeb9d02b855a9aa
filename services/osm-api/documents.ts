import { escapeXml, XML_DECLARATION } from '../../shared/formats/xml/writer.ts'
import type { BBox } from '../../shared/geometry/bbox.ts'
import { type Feature, isNode, isWay } from '../../shared/model/feature.ts'
import { typeOf } from '../../shared/model/id.ts'
import { hasTags, type Tags } from '../../shared/model/tags.ts'
import type { Reply } from '../../shared/protocol/route.ts'
import { DocumentBytes } from './document-bytes.ts'
import type { Selected } from './keyed-map.ts'
import type { Ledger, Published } from './ledger.ts'
import { sevenDecimals, timeText } from './numerals.ts'
import { writeImportedXml, writeObjectXml } from './object-xml.ts'

export type Format = 'xml' | 'json'
type Attributes = Readonly<Record<string, string | number | boolean | undefined>>

const ROOT = { version: '0.6', generator: 'Wayloom' }
const TYPES = { xml: 'application/xml; charset=utf-8', json: 'application/json; charset=utf-8' }
/** The map is live, and one address has two formats. */
const HEADERS = { 'cache-control': 'no-store', vary: 'accept' }

/** An element. `content` is XML already. */
export function xml(name: string, attributes: Attributes = {}, ...content: readonly string[]): string {
  const pairs = Object.entries(attributes).filter(([, value]) => value !== undefined)
  const start = name + pairs.map(([key, value]) => ` ${key}="${escapeXml(String(value))}"`).join('')
  return content.length > 0 ? `<${start}>${content.join('')}</${name}>` : `<${start}/>`
}

export const tagsXml = (tags: Tags): string[] => Object.entries(tags).map(([k, v]) => xml('tag', { k, v }))

export function xmlReply(root: string, children: readonly string[]): Reply {
  const body = `${XML_DECLARATION}${xml(root, ROOT, ['', ...children, ''].join('\n'))}\n`
  return { headers: HEADERS, type: TYPES.xml, body }
}

/** A small document, given in both formats. */
export function documentReply(format: Format, fields: object, children: readonly string[]): Reply {
  return format === 'xml' ? xmlReply('osm', children) : { headers: HEADERS, json: { ...ROOT, ...fields } }
}

export const textReply = (text: string | number): Reply => ({
  type: 'text/plain; charset=utf-8',
  body: String(text),
})

/** Writes objects as they come, into chunks that are ready to send. */
export class ElementsDocument {
  readonly #format: Format
  readonly #bytes = new DocumentBytes()
  #separator = '\n'

  constructor(format: Format, box?: BBox) {
    const bounds = box && { minlat: box.south, minlon: box.west, maxlat: box.north, maxlon: box.east }
    this.#format = format
    this.#bytes.text(
      format === 'json'
        ? `${JSON.stringify({ ...ROOT, bounds }).slice(0, -1)},"elements":[`
        : `${XML_DECLARATION}${xml('osm', ROOT).slice(0, -2)}>\n${bounds ? `  ${xml('bounds', bounds)}\n` : ''}`,
    )
  }

  add(object: Published): void {
    if (this.#format === 'xml') writeObjectXml(this.#bytes, object)
    else this.#bytes.text(this.#separator + objectJson(object))
    this.#separator = ',\n'
  }

  /** Adds an object of the map as of `seq`. */
  addSelected(object: Selected, ledger: Ledger, seq: number): void {
    if (this.#format === 'xml' && typeof object === 'number') writeImportedXml(this.#bytes, ledger, object)
    else this.add(ledger.publish(object, seq))
  }

  reply(): Reply {
    const { chunks } = this.#bytes.ascii(this.#format === 'xml' ? '</osm>\n' : '\n]}\n')
    return { headers: HEADERS, type: TYPES[this.#format], body: chunks }
  }
}

/** By hand, because ids are JSON numbers here, and a 64-bit one must keep its digits. */
function objectJson({ id, meta, feature }: Published): string {
  const { timestamp = 0, version, changeset, user, uid } = meta
  const tags = feature && hasTags(feature.tags) ? feature.tags : undefined
  const rest = { timestamp: timeText(timestamp), version, changeset, user, uid, tags }
  const shape = feature ? shapeJson(feature) : '"visible":false'
  return `{"type":"${typeOf(id)}","id":${id.slice(1)},${shape},${JSON.stringify(rest).slice(1)}`
}

function shapeJson(feature: Feature): string {
  if (isNode(feature)) {
    const { lat, lon } = feature
    return `"lat":${sevenDecimals(lat) ?? lat},"lon":${sevenDecimals(lon) ?? lon}`
  }
  if (isWay(feature)) return `"nodes":[${feature.nodes.map((node) => node.slice(1))}]`
  const members = feature.members.map(
    ({ ref, role }) => `{"type":"${typeOf(ref)}","ref":${ref.slice(1)},"role":${JSON.stringify(role)}}`,
  )
  return `"members":[${members}]`
}
