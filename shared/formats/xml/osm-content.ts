import { isOnEarth } from '../../base/builder.ts'
import type { Position } from '../../geometry/distance.ts'
import type { Member } from '../../model/feature.ts'
import type { FeatureType, Id } from '../../model/id.ts'
import { putTag } from '../../model/tags.ts'
import type { Action, Element } from '../element.ts'
import { checkPosition, Malformed, quote } from '../faults.ts'
import type { Intake, Source } from '../intake.ts'
import {
  type Attributes,
  checkRemark,
  isType,
  looseDegrees,
  readBounds,
  readDegrees,
  readId,
  readMeta,
  required,
} from './attributes.ts'

export type Root = 'osm' | 'osmChange'

const OBJECTS = ['node', 'way', 'relation']
const ACTIONS = ['create', 'modify', 'delete']
/** Written by the API, Osmosis, Overpass, JOSM and Lanelet2 tools, and no part of the map. */
const EXTRAS = ['bounds', 'bound', 'note', 'meta', 'changeset', 'area', 'count', 'MetaInfo']
const GEOMETRY = ['bounds', 'bbox', 'center']

/** What each element may hold. Whatever has no entry of its own is passed over with its content. */
const CONTENT = new Map<string, readonly string[]>([
  ['osm', [...OBJECTS, ...EXTRAS, 'remark', 'error']],
  ['osmChange', [...ACTIONS, ...EXTRAS]],
  ...ACTIONS.map((action): [string, string[]] => [action, [...OBJECTS, 'note']]),
  ['node', ['tag']],
  ['way', ['nd', 'tag', ...GEOMETRY]],
  ['relation', ['member', 'tag', ...GEOMETRY]],
  ['member', ['nd']],
  ['nd', []],
  ['tag', []],
])

const isAction = (name: string | undefined): name is Action => ACTIONS.includes(name ?? '')

/** Takes the elements inside `<osm>` or `<osmChange>`, and hands over each object as it ends. */
export class OsmContent {
  readonly #intake: Intake
  readonly #source: Source
  readonly #path: string[]
  /** How deep inside an element that is passed over. */
  #passing = 0
  #block: Pick<Element, 'action' | 'ifUnused'> | undefined
  #element: Element | undefined
  #tags: Record<string, string> = {}
  #nodes: Id[] = []
  #members: Member[] = []
  /** Of the way or member that is being read, where its nodes have no ids. */
  #points: (Position | undefined)[] = []
  /** A note that is being passed over, as its remark will name it. */
  #note: string | undefined

  constructor(root: Root, { version, generator, upload }: Attributes, intake: Intake) {
    checkVersion(root, version)
    this.#intake = intake
    this.#source = root === 'osm' && generator?.startsWith('Overpass') ? 'fetched' : root
    this.#path = [root]
    if (intake.extras && (upload === 'never' || upload === 'false')) intake.extras.upload = upload
  }

  get within(): Id | undefined {
    return this.#element?.feature.id
  }

  get held(): number {
    return this.#points.length
  }

  open(name: string, attributes: Attributes): void {
    const parent = this.#path[this.#path.length - 1]
    this.#path.push(name)
    // Most elements are these, and looking their names up takes as long as reading them.
    if (name === 'nd' && parent === 'way' && this.#passing === 0) this.#addNode(attributes, parent)
    else this.#openAny(name, attributes, parent)
  }

  #openAny(name: string, attributes: Attributes, parent: string): void {
    if (this.#passing === 0 && !CONTENT.get(parent)?.includes(name)) {
      if (name === 'action' && parent === 'osm') {
        throw new Malformed(
          'this is an augmented diff, which is not read. Ask for an osmChange, or for the objects as they are now',
        )
      }
      throw new Malformed(`<${name.slice(0, 60)}> does not belong in <${parent}>`)
    }
    if (this.#passing > 0 || !CONTENT.has(name)) this.#pass(name, attributes)
    else if (name === 'nd') this.#addNode(attributes, parent)
    else if (name === 'tag')
      putTag(this.#tags, required(attributes, 'k', name), required(attributes, 'v', name))
    else if (name === 'member') {
      const member = readMember(attributes)
      this.#members.push(member)
      if (attributes.type === 'node') this.#locate(member.ref, attributes)
    } else if (isType(name)) this.#element = this.#begin(name, attributes)
    else if (isAction(name)) this.#block = { action: name, ifUnused: 'if-unused' in attributes }
  }

  text(text: string): void {
    if (this.#passing !== 1) return
    const name = this.#path[this.#path.length - 1]
    if (name === 'remark' || name === 'error') checkRemark(name, text)
  }

  close(name: string): void {
    this.#path.pop()
    if (this.#passing > 0) {
      if (--this.#passing > 0 || this.#note === undefined) return
      this.#intake.remarks.add('notes-left-out', this.#note)
      this.#note = undefined
    } else if (name === 'member') {
      const { ref } = this.#members[this.#members.length - 1]
      const points = this.#points.splice(0)
      if (points.length > 0 && ref[0] === 'w') this.#intake.takeLoose(ref, points)
    } else if (this.#element && isType(name)) {
      if (this.#points.length === 0) this.#intake.take(this.#element, this.#source)
      else if (this.#nodes.length > 0) throw new Malformed('<nd> has no "ref"')
      else this.#intake.takeLoose(this.#element, this.#points.splice(0))
      this.#element = undefined
    }
  }

  #pass(name: string, attributes: Attributes): void {
    const { extras, remarks } = this.#intake
    if (this.#passing++ > 0) {
      if (this.#note !== undefined && attributes.text) this.#note += `, ${quote(attributes.text)}`
    } else if (name === 'center') remarks.add('centres-left-out', this.within ?? '')
    else if (name === 'area' || name === 'count') remarks.add('elements-left-out', `<${name}>`)
    else if (name === 'bounds' || name === 'bound') {
      if (this.#path.length === 2) extras?.addBounds(readBounds(attributes))
    } else if (name === 'note' && (attributes.id ?? attributes.lat) !== undefined) {
      // Overpass's own <note> has no attributes, and names the licence.
      this.#note = attributes.lat ? `at ${attributes.lat}, ${attributes.lon}` : `note ${attributes.id}`
      if (attributes.text) this.#note += `, ${quote(attributes.text)}`
    }
  }

  #addNode(attributes: Attributes, parent: string): void {
    const mayBeLoose = attributes.lat !== undefined || this.#source === 'fetched'
    if (parent === 'way' && (attributes.ref !== undefined || !mayBeLoose)) {
      const node = readId('node', required(attributes, 'ref', 'nd'))
      this.#nodes.push(node)
      this.#locate(node, attributes)
      return
    }
    const [lat, lon] = [looseDegrees(attributes.lat), looseDegrees(attributes.lon)]
    this.#points.push(isOnEarth(lat, lon) ? { lat, lon } : undefined)
  }

  /** Overpass's `out geom` and osmium's `add-locations-to-ways` write positions in place of nodes. */
  #locate(node: Id, { lat, lon }: Attributes): void {
    if (lat !== undefined) this.#intake.extras?.locate(node, looseDegrees(lat), looseDegrees(lon))
  }

  #begin(type: FeatureType, attributes: Attributes): Element {
    const id = readId(type, required(attributes, 'id', type))
    const action = this.#block?.action ?? (isAction(attributes.action) ? attributes.action : undefined)
    // JOSM saves an object that it is to undelete as invisible and modified.
    const gone = attributes.visible === 'false' && !(this.#source !== 'osmChange' && action === 'modify')
    const rest = { meta: readMeta(attributes), action, gone, ifUnused: this.#block?.ifUnused }
    const tags = {}
    this.#tags = tags
    if (type === 'way') {
      this.#nodes = []
      return { feature: { id, nodes: this.#nodes, tags }, ...rest }
    }
    if (type === 'relation') {
      this.#members = []
      return { feature: { id, members: this.#members, tags }, ...rest }
    }
    if (action === 'delete' || gone)
      return { feature: { id, lat: Number.NaN, lon: Number.NaN, tags }, ...rest }
    const lat = readDegrees(attributes, 'lat')
    const lon = readDegrees(attributes, 'lon')
    checkPosition(lat, lon)
    return { feature: { id, lat, lon, tags }, ...rest }
  }
}

function readMember(attributes: Attributes): Member {
  const type = required(attributes, 'type', 'member')
  if (!isType(type)) throw new Malformed(`a member's type is node, way or relation, not ${quote(type)}`)
  return { ref: readId(type, required(attributes, 'ref', 'member')), role: attributes.role ?? '' }
}

/** The API takes uploads that name no version, and clients send them. */
function checkVersion(root: string, version: string | undefined): void {
  if (version === '0.6' || (root === 'osmChange' && version === undefined)) return
  throw new Malformed(
    `<${root}> must have version="0.6", and has ${version === undefined ? 'none' : quote(version)}`,
  )
}
