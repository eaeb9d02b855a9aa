import type { Header } from '../../base/header.ts'
import { type Feature, isNode, isWay, type Meta } from '../../model/feature.ts'
import { typeOf } from '../../model/id.ts'
import type { Action, Element } from '../element.ts'

export const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
const ROOT_ATTRIBUTES = 'version="0.6" generator="Wayloom"'

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what XML cannot hold
const SPECIAL = /[\0-\x1f"&'<>\ufffe\uffff\p{Surrogate}]/gu
const ESCAPES: Readonly<Record<string, string>> = {
  '"': '&quot;',
  '&': '&amp;',
  "'": '&apos;',
  '<': '&lt;',
  '>': '&gt;',
  '\t': '&#9;',
  '\n': '&#10;',
  '\r': '&#13;',
}

/** For attribute values and text alike. A character that XML has no way to write becomes U+FFFD. */
export function escapeXml(text: string): string {
  return text.replace(SPECIAL, (character) => ESCAPES[character] ?? '\ufffd')
}

/** A `<node>`, `<way>` or `<relation>` on lines of its own. `more` is further attributes. */
export function elementXml(
  feature: Feature,
  meta: Meta = {},
  more: Readonly<Record<string, string>> = {},
  indent = '  ',
): string {
  const type = typeOf(feature.id)
  let start = `${indent}<${type} id="${feature.id.slice(1)}"`
  for (const name in more) start += ` ${name}="${escapeXml(more[name])}"`
  start += metaXml(meta)
  let content = ''
  if (isNode(feature)) {
    if (!Number.isNaN(feature.lat)) start += ` lat="${decimal(feature.lat)}" lon="${decimal(feature.lon)}"`
  } else if (isWay(feature)) {
    for (const node of feature.nodes) content += `${indent}  <nd ref="${node.slice(1)}"/>\n`
  } else {
    for (const { ref, role } of feature.members) {
      content += `${indent}  <member type="${typeOf(ref)}" ref="${ref.slice(1)}" role="${escapeXml(role)}"/>\n`
    }
  }
  for (const key in feature.tags) {
    content += `${indent}  <tag k="${escapeXml(key)}" v="${escapeXml(feature.tags[key])}"/>\n`
  }
  return content ? `${start}>\n${content}${indent}</${type}>\n` : `${start}/>\n`
}

/** An object with an action gets JOSM's mark for a change that waits to be uploaded. */
export function* writeOsm(
  elements: Iterable<Element>,
  { bounds = [], upload }: Header = {},
): Generator<string> {
  yield `${XML_DECLARATION}<osm ${ROOT_ATTRIBUTES}${upload ? ` upload="${upload}"` : ''}>\n`
  for (const box of bounds) {
    const [west, south, east, north] = box.map(decimal)
    yield `  <bounds minlat="${south}" minlon="${west}" maxlat="${north}" maxlon="${east}"/>\n`
  }
  for (const { feature, meta, action } of elements) {
    yield elementXml(feature, meta, action && { action: action === 'delete' ? action : 'modify' })
  }
  yield '</osm>\n'
}

/** Keeps the elements' order. */
export function* writeOsmChange(elements: Iterable<Element & { action: Action }>): Generator<string> {
  yield `${XML_DECLARATION}<osmChange ${ROOT_ATTRIBUTES}>\n`
  let block: Action | undefined
  for (const { feature, meta, action } of elements) {
    if (action !== block) yield `${block ? `  </${block}>\n` : ''}  <${action}>\n`
    block = action
    yield elementXml(feature, meta, {}, '    ')
  }
  yield `${block ? `  </${block}>\n` : ''}</osmChange>\n`
}

function metaXml({ version, timestamp, changeset, uid, user }: Meta): string {
  let xml = version ? ` version="${version}"` : ''
  if (timestamp) xml += ` timestamp="${new Date(timestamp * 1000).toISOString().slice(0, 19)}Z"`
  if (uid) xml += ` uid="${uid}"`
  if (user) xml += ` user="${escapeXml(user)}"`
  return changeset ? `${xml} changeset="${changeset}"` : xml
}

/** Every digit that the number has, and never an exponent, which JavaScript uses below 0.000001. */
export function decimal(degrees: number): string {
  return Math.abs(degrees) >= 1e-6 ? String(degrees) : degrees.toFixed(20).replace(/\.?0+$/, '')
}
