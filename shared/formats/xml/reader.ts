import { SaxesParser } from 'saxes'
import type { BaseBuilder } from '../../base/builder.ts'
import type { Member } from '../../model/feature.ts'
import type { FeatureType, Id } from '../../model/id.ts'
import { putTag } from '../../model/tags.ts'
import type { Action, Element } from '../element.ts'
import { checkPosition, invalidFile, Malformed } from '../faults.ts'
import { FileDecoder } from '../text.ts'
import {
  type Attributes,
  looseDegrees,
  quote,
  readBounds,
  readDegrees,
  readId,
  readMeta,
  required,
} from './attributes.ts'

export type Root = 'osm' | 'osmChange'
/** Takes what a map file has besides its objects. */
export type Extras = Pick<BaseBuilder, 'upload' | 'addBounds' | 'locate'>

const OBJECTS = ['node', 'way', 'relation']
const ACTIONS = ['create', 'modify', 'delete']
/** Written by the API, Osmosis, Overpass, JOSM and Lanelet2 tools, and no part of the map. */
const EXTRAS = ['bounds', 'bound', 'note', 'meta', 'changeset', 'area', 'count', 'MetaInfo']
const GEOMETRY = ['bounds', 'bbox', 'center']

/** What each element may hold. Whatever has no entry of its own is passed over with its content. */
const CONTENT = new Map<string, readonly string[]>([
  ['', ['osm', 'osmChange']],
  ['osm', [...OBJECTS, ...EXTRAS, 'remark', 'error']],
  ['osmChange', [...ACTIONS, ...EXTRAS]],
  ...ACTIONS.map((action): [string, string[]] => [action, OBJECTS]),
  ['node', ['tag']],
  ['way', ['nd', 'tag', ...GEOMETRY]],
  ['relation', ['member', 'tag', ...GEOMETRY]],
  ['member', ['nd']],
  ['nd', []],
  ['tag', []],
])
const MAX_DEPTH = 16
/** The parser holds a tag, a comment or a run of text whole. */
const MAX_TOKEN_LENGTH = 2 ** 24

const isType = (name: string): name is FeatureType => OBJECTS.includes(name)
const isAction = (name: string | undefined): name is Action => ACTIONS.includes(name ?? '')

/** Takes OSM XML or an osmChange piece by piece, in any encoding, and hands over each object as it ends. */
export class XmlReader {
  root: Root = 'osm'
  readonly #take: (element: Element, root: Root) => void
  readonly #extras: Extras | undefined
  readonly #decoder = new FileDecoder()
  readonly #parser = new SaxesParser()
  readonly #path: string[] = []
  /** How deep inside an element that is passed over. */
  #passing = 0
  #started = false
  #sinceTag = 0
  #block: Pick<Element, 'action' | 'ifUnused'> | undefined
  #element: Element | undefined
  #tags: Record<string, string> = {}
  #nodes: Id[] = []
  #members: Member[] = []

  constructor(take: (element: Element, root: Root) => void, extras?: Extras) {
    this.#take = take
    this.#extras = extras
    this.#parser.on('opentag', ({ name, attributes }) => this.#open(name, attributes))
    this.#parser.on('closetag', ({ name }) => this.#close(name))
    this.#parser.on('doctype', (doctype) => {
      if (doctype.includes('[')) throw new Malformed('entity declarations are not allowed')
    })
    this.#parser.on('error', ({ message }) => {
      throw new Malformed(message.replace(/^\d+:\d+: |\.$/g, '').slice(0, 200))
    })
  }

  write(bytes: Uint8Array): void {
    this.#parse(this.#decoder.write(bytes))
  }

  end(): void {
    this.#parse(this.#decoder.end())
    if (!this.#started) throw invalidFile('The file is empty')
    this.#placing(() => {
      if (this.#path.length > 0) throw new Malformed(`the file ends inside <${this.#path.at(-1)}>`)
      this.#parser.close()
    })
  }

  #parse(piece: string): void {
    let text = piece
    if (!this.#started) {
      // Pasted files often have a blank line before the declaration, which XML forbids.
      text = piece.trimStart()
      this.#parser.line += piece.slice(0, piece.length - text.length).split('\n').length - 1
      if (text === '') return
      if (text[0] !== '<')
        throw invalidFile(`This is not OSM XML or PBF: it starts with ${quote(text.slice(0, 30))}`)
      this.#started = true
    }
    this.#placing(() => {
      if (this.#sinceTag > MAX_TOKEN_LENGTH) throw new Malformed('a tag, comment or text is over 16 MB long')
      this.#sinceTag += text.length
      this.#parser.write(text)
    })
  }

  #placing(work: () => void): void {
    try {
      work()
    } catch (error) {
      if (!(error instanceof Malformed)) throw error
      const within = this.#element ? ` (in ${this.#element.feature.id})` : ''
      throw invalidFile(error.message + within, { line: this.#parser.line, column: this.#parser.column })
    }
  }

  #open(name: string, attributes: Attributes): void {
    const parent = this.#path.at(-1) ?? ''
    this.#sinceTag = 0
    if (this.#path.push(name) > MAX_DEPTH) throw new Malformed('elements are nested too deeply')
    if (this.#passing === 0 && !CONTENT.get(parent)?.includes(name)) {
      const rule = parent ? `does not belong in <${parent}>` : 'is not <osm> or <osmChange>'
      throw new Malformed(`<${name.slice(0, 60)}> ${rule}`)
    }
    if (this.#passing > 0 || !CONTENT.has(name) || parent === 'member') {
      if (this.#path.length === 2 && (name === 'bounds' || name === 'bound'))
        this.#extras?.addBounds(readBounds(attributes))
      this.#passing++
      if (name === 'remark' || name === 'error') this.#parser.on('text', (text) => checkRemark(name, text))
    } else if (name === 'nd') {
      const node = readId('node', required(attributes, 'ref', name))
      this.#nodes.push(node)
      this.#locate(node, attributes)
    } else if (name === 'tag')
      putTag(this.#tags, required(attributes, 'k', name), required(attributes, 'v', name))
    else if (name === 'member') {
      const member = readMember(attributes)
      this.#members.push(member)
      if (attributes.type === 'node') this.#locate(member.ref, attributes)
    } else if (isType(name)) this.#element = this.#begin(name, attributes)
    else if (isAction(name)) this.#block = { action: name, ifUnused: 'if-unused' in attributes }
    else {
      checkVersion(name, attributes.version)
      if (name === 'osmChange') this.root = name
      const { upload } = attributes
      if (this.#extras && (upload === 'never' || upload === 'false')) this.#extras.upload = upload
    }
  }

  /** Overpass's `out geom` and osmium's `add-locations-to-ways` write positions in place of nodes. */
  #locate(node: Id, { lat, lon }: Attributes): void {
    if (lat !== undefined) this.#extras?.locate(node, looseDegrees(lat), looseDegrees(lon))
  }

  #close(name: string): void {
    this.#path.pop()
    if (this.#passing > 0) {
      this.#passing--
      this.#parser.off('text')
    } else if (this.#element && isType(name)) {
      this.#take(this.#element, this.root)
      this.#element = undefined
    }
  }

  #begin(type: FeatureType, attributes: Attributes): Element {
    const id = readId(type, required(attributes, 'id', type))
    const action = this.#block?.action ?? (isAction(attributes.action) ? attributes.action : undefined)
    // JOSM saves an object that it is to undelete as invisible and modified.
    const gone = attributes.visible === 'false' && !(this.root === 'osm' && action === 'modify')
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

/** A server that gives up half way still ends its answer properly, and says so only in a remark. */
function checkRemark(name: string, text: string): void {
  if (name === 'remark' && !text.includes('runtime error')) return
  throw new Malformed(`the download is incomplete, as its server reported ${quote(text.trim())}`)
}
