import { elementXml, escapeXml, XML_DECLARATION } from '../../shared/formats/xml/writer.ts'
import type { BBox } from '../../shared/geometry/bbox.ts'
import { type Feature, isNode, isWay, type Meta, type Node } from '../../shared/model/feature.ts'
import { typeOf } from '../../shared/model/id.ts'
import { hasTags, type Tags } from '../../shared/model/tags.ts'
import type { Reply } from '../../shared/protocol/route.ts'
import type { Published } from './ledger.ts'
import { sevenDecimals, timeText } from './numerals.ts'

export type Format = 'xml' | 'json'
type Attributes = Readonly<Record<string, string | number | boolean | undefined>>

const ROOT = { version: '0.6', generator: 'Wayloom' }
const TYPES = { xml: 'application/xml; charset=utf-8', json: 'application/json; charset=utf-8' }
/** The map is live, and one address has two formats. */
const HEADERS = { 'cache-control': 'no-store', vary: 'accept' }
const VISIBLE = { visible: 'true' }
const CHUNK_BYTES = 2 ** 18
/** Text is encoded in short runs: one wide character slows all of its run. */
const RUN_LENGTH = 2048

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
  readonly #chunks: Uint8Array[] = []
  #chunk = Buffer.alloc(0)
  #filled = 0
  #text: string
  #separator = '\n'

  constructor(format: Format, box?: BBox) {
    const bounds = box && { minlat: box.south, minlon: box.west, maxlat: box.north, maxlon: box.east }
    this.#format = format
    this.#text =
      format === 'json'
        ? `${JSON.stringify({ ...ROOT, bounds }).slice(0, -1)},"elements":[`
        : `${XML_DECLARATION}${xml('osm', ROOT).slice(0, -2)}>\n${bounds ? `  ${xml('bounds', bounds)}\n` : ''}`
  }

  add(object: Published): void {
    this.#text += this.#format === 'xml' ? objectXml(object) : this.#separator + objectJson(object)
    this.#separator = ',\n'
    if (this.#text.length < RUN_LENGTH) return
    const most = 3 * this.#text.length
    if (this.#filled + most > this.#chunk.length) {
      if (this.#filled > 0) this.#chunks.push(this.#chunk.subarray(0, this.#filled))
      this.#chunk = Buffer.allocUnsafe(Math.max(CHUNK_BYTES, most))
      this.#filled = 0
    }
    this.#filled += this.#chunk.write(this.#text, this.#filled)
    this.#text = ''
  }

  reply(): Reply {
    const last = this.#text + (this.#format === 'xml' ? '</osm>\n' : '\n]}\n')
    const body = this.#filled > 0 ? [...this.#chunks, this.#chunk.subarray(0, this.#filled), last] : last
    return { headers: HEADERS, type: TYPES[this.#format], body }
  }
}

export function objectXml({ id, meta, feature }: Published): string {
  if (isNode(feature) && !hasTags(feature.tags)) return vertexXml(feature, meta)
  if (feature) return elementXml(feature, meta, VISIBLE)
  const bare = { id, lat: Number.NaN, lon: Number.NaN, nodes: [], members: [], tags: {} }
  return elementXml(bare, meta, { visible: 'false' })
}

/** Most of a map is nodes with no tags, so they are written the short way. */
function vertexXml(node: Node, meta: Meta): string {
  const { version, timestamp = 0, uid, user, changeset } = meta
  const lat = sevenDecimals(node.lat)
  const lon = sevenDecimals(node.lon)
  if (!lat || !lon) return elementXml(node, meta, VISIBLE)
  const author = (uid ? ` uid="${uid}"` : '') + (user ? ` user="${escapeXml(user)}"` : '')
  return `  <node id="${node.id.slice(1)}" visible="true" version="${version}" timestamp="${timeText(timestamp)}"${author} changeset="${changeset}" lat="${lat}" lon="${lon}"/>\n`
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
