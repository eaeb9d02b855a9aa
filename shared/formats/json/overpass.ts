import type { Position } from '../../geometry/distance.ts'
import type { Member } from '../../model/feature.ts'
import type { FeatureType, Id } from '../../model/id.ts'
import { putTag } from '../../model/tags.ts'
import { checkPosition, Malformed, quote } from '../faults.ts'
import { isObject, type JsonObject } from '../gis/properties.ts'
import type { Intake } from '../intake.ts'
import { type Attributes, isType, readDegrees, readId, readMeta } from '../xml/attributes.ts'

/** Takes one of the `elements` in JSON of Overpass or the OSM API. */
export function takeElement(value: unknown, intake: Intake): void {
  if (!isObject(value)) throw new Malformed('an element is an object with "type" and "id"')
  const type = String(value.type)
  if (!isType(type)) {
    intake.remarks.add('elements-left-out', quote(type))
    return
  }
  const id = readId(type, String(value.id))
  const attributes = attributesOf(value)
  const tags: Record<string, string> = {}
  if (isObject(value.tags)) {
    for (const [key, text] of Object.entries(value.tags)) if (text !== null) putTag(tags, key, String(text))
  }
  if (value.center) intake.remarks.add('centres-left-out', id)
  const rest = { meta: readMeta(attributes), gone: value.visible === false }

  if (type === 'node') {
    const [lat, lon] = rest.gone ? [0, 0] : [readDegrees(attributes, 'lat'), readDegrees(attributes, 'lon')]
    checkPosition(lat, lon)
    intake.take({ feature: { id, lat, lon, tags }, ...rest }, 'fetched')
  } else if (type === 'way') {
    const nodes = listOf(value.nodes).map((ref) => readId('node', String(ref)))
    const points = listOf(value.geometry).map(positionOf)
    const way = { feature: { id, nodes, tags }, ...rest }
    if (nodes.length === 0 && points.length > 0) {
      intake.takeLoose(way, points)
      return
    }
    for (const [i, node] of nodes.entries()) locate(node, points[i], intake)
    intake.take(way, 'fetched')
  } else {
    const members = listOf(value.members).map((member) => memberOf(member, intake))
    intake.take({ feature: { id, members, tags }, ...rest }, 'fetched')
  }
}

function memberOf(value: unknown, intake: Intake): Member {
  if (!isObject(value) || !isType(String(value.type)))
    throw new Malformed("a member's type is node, way or relation")
  const ref = readId(value.type as FeatureType, String(value.ref))
  if (value.type === 'node') locate(ref, positionOf(value), intake)
  else if (value.type === 'way' && value.geometry)
    intake.takeLoose(ref, listOf(value.geometry).map(positionOf))
  return { ref, role: String(value.role ?? '') }
}

function locate(node: Id, position: Position | undefined, { extras }: Intake): void {
  if (position) extras?.locate(node, position.lat, position.lon)
}

/** The same fields as XML has for attributes. */
function attributesOf(value: JsonObject): Attributes {
  const names = ['lat', 'lon', 'version', 'timestamp', 'changeset', 'uid', 'user']
  return Object.fromEntries(names.map((name) => [name, value[name]?.toString()]))
}

function positionOf(value: unknown): Position | undefined {
  if (!isObject(value) || typeof value.lat !== 'number' || typeof value.lon !== 'number') return undefined
  checkPosition(value.lat, value.lon)
  return { lat: value.lat, lon: value.lon }
}

function listOf(value: unknown): readonly unknown[] {
  if (value === undefined || value === null || Array.isArray(value)) return value ?? []
  throw new Malformed('"nodes", "members" and "geometry" are lists')
}
