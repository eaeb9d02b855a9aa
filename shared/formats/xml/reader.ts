import { SaxesParser } from 'saxes'
import type { Element } from '../element.ts'
import { invalidFile, Malformed, quote } from '../faults.ts'
import { GpxContent } from '../gis/gpx.ts'
import type { ObjectMaker } from '../gis/object-maker.ts'
import { type Extras, type FileReader, type Intake, refuseLoose } from '../intake.ts'
import { Remarks } from '../remarks.ts'
import { FileDecoder } from '../text.ts'
import type { Attributes } from './attributes.ts'
import { OsmContent, type Root } from './osm-content.ts'

type Take = (element: Element, root: Root) => void

/** Takes the elements inside the root. */
interface Content {
  open(name: string, attributes: Attributes): void
  text(text: string): void
  close(name: string): void
  /** The object that is being read. */
  readonly within?: string
  readonly held?: number
}

const MAX_DEPTH = 16
/** The parser holds a tag, a comment or a run of text whole. */
const MAX_TOKEN_LENGTH = 2 ** 24
const CONVERTIBLE = new Map([
  ['kml', 'KML'],
  ['FeatureCollection', 'GML'],
])

/** Takes OSM XML, an osmChange or, given a `maker`, GPX, piece by piece and in any encoding. */
export class XmlReader implements FileReader {
  root = ''
  readonly #intake: Intake
  readonly #maker: ObjectMaker | undefined
  readonly #decoder: FileDecoder
  readonly #parser = new SaxesParser()
  readonly #path: string[] = []
  #content: Content | undefined
  /** Of GPX's elements, such as `gpx:`. */
  #prefix = ''
  #started = false
  #sinceTag = 0

  constructor(to: Intake | Take, extras?: Extras, maker?: ObjectMaker) {
    const intake = typeof to === 'function' ? onlyObjects(to, extras) : to
    this.#intake = intake
    this.#maker = maker
    this.#decoder = new FileDecoder({ encoding: intake.options.encoding })
    if (maker) maker.where = () => `line ${this.#parser.line}`
    this.#parser.on('opentag', ({ name, attributes }) => this.#open(name, attributes))
    this.#parser.on('closetag', ({ name }) => {
      this.#path.pop()
      if (this.#path.length > 0) this.#content?.close(this.#local(name))
    })
    this.#parser.on('text', (text) => this.#content?.text(text))
    this.#parser.on('cdata', (text) => this.#content?.text(text))
    this.#parser.on('doctype', (doctype) => {
      if (doctype.includes('[')) throw new Malformed('entity declarations are not allowed')
    })
    this.#parser.on('error', ({ message }) => {
      throw new Malformed(message.replace(/^\d+:\d+: |\.$/g, '').slice(0, 200))
    })
  }

  get held(): number {
    return (this.#maker?.held ?? 0) + (this.#content?.held ?? 0)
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
      this.#maker?.end()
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
      const within = this.#content?.within ? ` (in ${this.#content.within})` : ''
      throw invalidFile(error.message + within, { line: this.#parser.line, column: this.#parser.column })
    }
  }

  #open(name: string, attributes: Attributes): void {
    this.#sinceTag = 0
    if (this.#path.push(name) > MAX_DEPTH) throw new Malformed('elements are nested too deeply')
    if (this.#content) this.#content.open(this.#local(name), attributes)
    else this.#content = this.#contentOf(name, attributes)
  }

  #local(name: string): string {
    return this.#prefix && name.startsWith(this.#prefix) ? name.slice(this.#prefix.length) : name
  }

  #contentOf(name: string, attributes: Attributes): Content {
    this.root = name
    if (name === 'osm' || name === 'osmChange') return new OsmContent(name, attributes, this.#intake)
    this.#prefix = name.slice(0, name.indexOf(':') + 1)
    if (this.#maker && this.#local(name) === 'gpx') return new GpxContent(this.#maker, this.#intake.remarks)
    const format = CONVERTIBLE.get(this.#local(name))
    if (format) throw new Malformed(`this is ${format}. Convert it first, as with: ogr2ogr map.geojson FILE`)
    throw new Malformed(`<${name.slice(0, 60)}> is not <osm> or <osmChange>${this.#maker ? ' or <gpx>' : ''}`)
  }
}

function onlyObjects(take: Take, extras: Extras | undefined): Intake {
  return {
    options: {},
    remarks: new Remarks(),
    extras,
    take: (element, from) => take(element, from === 'osmChange' ? from : 'osm'),
    takeLoose: (way) => typeof way === 'string' || refuseLoose(),
  }
}
