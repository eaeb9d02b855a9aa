import { isLong } from '../../shared/base/id-code.ts'
import { decimal } from '../../shared/formats/xml/writer.ts'
import { isNode, isRelation, isWay, type Meta, refsOf } from '../../shared/model/feature.ts'
import { type FeatureType, typeOf } from '../../shared/model/id.ts'
import { hasTags, type Tags } from '../../shared/model/tags.ts'
import { DocumentBytes, type Literal, literal } from './document-bytes.ts'
import type { Ledger, Published } from './ledger.ts'
import { DAY, dateText, SCALE, unitsOf } from './numerals.ts'
import { importedMeta } from './versions.ts'

function byType(text: (type: FeatureType) => string): Record<FeatureType, Literal> {
  return { node: literal(text('node')), way: literal(text('way')), relation: literal(text('relation')) }
}

// An attribute leaves its quotes open, and what follows closes them.
const START = byType((type) => `  <${type} id="`)
const END = byType((type) => `  </${type}>\n`)
const MEMBER = byType((type) => `    <member type="${type}" ref="`)
const VISIBLE = literal('" visible="true')
const DELETED = literal('" visible="false')
const VERSION = literal('" version="')
const TIMESTAMP = literal('" timestamp="')
const UID = literal('" uid="')
const USER = literal('" user="')
const CHANGESET = literal('" changeset="')
const LAT = literal('" lat="')
const LON = literal('" lon="')
const WAY_NODE = literal('    <nd ref="')
const ROLE = literal('" role="')
const KEY = literal('    <tag k="')
const VALUE = literal('" v="')
const WITH_CONTENT = literal('">\n')
const NO_CONTENT = literal('"/>\n')
const [COLON, UTC, MINUS, DOT] = [':', 'Z', '-', '.'].map(literal)

export function objectXml(object: Published): string {
  const bytes = new DocumentBytes()
  writeObjectXml(bytes, object)
  return Buffer.concat(bytes.chunks).toString()
}

/** Writes what `elementXml` gives, except that a node with no tags has its position padded to 7 decimals. */
export function writeObjectXml(out: DocumentBytes, { id, meta, feature }: Published): void {
  const type = typeOf(id)
  const isTagged = feature !== undefined && hasTags(feature.tags)
  out.put(START[type]).ascii(id, 1)
  writeMeta(out.put(feature ? VISIBLE : DELETED), meta)
  if (isNode(feature)) writePosition(out, feature.lat, feature.lon, isTagged)
  const hasContent = isTagged || refsOf(feature).length > 0
  out.put(hasContent ? WITH_CONTENT : NO_CONTENT)
  if (!feature || !hasContent) return
  if (isWay(feature)) for (const node of feature.nodes) out.put(WAY_NODE).ascii(node, 1).put(NO_CONTENT)
  if (isRelation(feature)) {
    for (const { ref, role } of feature.members)
      out.put(MEMBER[typeOf(ref)]).ascii(ref, 1).put(ROLE).escaped(role).put(NO_CONTENT)
  }
  writeTags(out, feature.tags)
  out.put(END[type])
}

/** The same for an object that is still as imported, by its index, with no string made for any id. */
export function writeImportedXml(out: DocumentBytes, ledger: Ledger, index: number): void {
  const { base } = ledger.versions
  const type = base.typeAt(index)
  const isTagged = base.isTaggedAt(index)
  writeId(out.put(START[type]), ledger, index)
  writeMeta(out.put(VISIBLE), importedMeta(base.metaAt(index)))
  if (type === 'node') writePosition(out, base.lats[index], base.lons[index], isTagged)
  const children = base.childrenAt(index)
  const hasContent = isTagged || children.length > 0
  out.put(hasContent ? WITH_CONTENT : NO_CONTENT)
  if (!hasContent) return
  for (let i = 0; i < children.length; i++) {
    writeId(out.put(type === 'way' ? WAY_NODE : MEMBER[base.typeAt(children[i])]), ledger, children[i])
    if (type === 'relation') out.put(ROLE).escaped(base.roleAt(index, i))
    out.put(NO_CONTENT)
  }
  writeTags(out, base.tagsAt(index))
  out.put(END[type])
}

/** A positive id of the import never has an alias. */
function writeId(out: DocumentBytes, { versions: { base }, aliases }: Ledger, index: number): void {
  const code = base.codeAt(index)
  if (code > 0 && !isLong(code)) out.number(code)
  else out.ascii(aliases.publicId(base.idAt(index)), 1)
}

function writeMeta(out: DocumentBytes, { version, timestamp, uid, user, changeset }: Meta): void {
  if (version) out.put(VERSION).number(version)
  if (timestamp) writeTime(out.put(TIMESTAMP), timestamp)
  if (uid) out.put(UID).number(uid)
  if (user) out.put(USER).escaped(user)
  if (changeset) out.put(CHANGESET).number(changeset)
}

function writeTime(out: DocumentBytes, seconds: number): void {
  const day = Math.floor(seconds / DAY)
  const time = (seconds - day * DAY) | 0
  out.ascii(dateText(day))
  out.digits(Math.floor(time / 3600), 2).put(COLON)
  out.digits(Math.floor(time / 60) % 60, 2).put(COLON)
  out.digits(time % 60, 2).put(UTC)
}

function writePosition(out: DocumentBytes, lat: number, lon: number, isTagged: boolean): void {
  if (!isTagged && unitsOf(lat) >= 0 && unitsOf(lon) >= 0) {
    writeSevenDecimals(out.put(LAT), lat)
    writeSevenDecimals(out.put(LON), lon)
  } else if (!Number.isNaN(lat)) out.put(LAT).ascii(decimal(lat)).put(LON).ascii(decimal(lon))
}

function writeSevenDecimals(out: DocumentBytes, degrees: number): void {
  const units = unitsOf(degrees)
  const whole = Math.floor(units / SCALE)
  if (degrees < 0) out.put(MINUS)
  out.number(whole).put(DOT)
  out.digits(units - whole * SCALE, 7)
}

function writeTags(out: DocumentBytes, tags: Tags): void {
  for (const key in tags) out.put(KEY).escaped(key).put(VALUE).escaped(tags[key]).put(NO_CONTENT)
}
