import { SaxesParser } from 'saxes'
import type { Base } from '../../shared/base/base.ts'
import { BaseBuilder } from '../../shared/base/builder.ts'
import { bare } from '../../shared/formats/edited-map.ts'
import { escapeXml } from '../../shared/formats/xml/writer.ts'
import { BBox } from '../../shared/geometry/bbox.ts'
import { type Id, typeOf } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Tags } from '../../shared/model/tags.ts'
import { type Answer, type Call, type Caller, call, failure, textOf, upstreamFailed } from './http.ts'

/** Reads OSM XML, an osmChange or PBF, packed or not. */
export type ReadFile = (
  bytes: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
  limit?: number,
) => Promise<Base>

export interface Capabilities {
  /** Of one `map` call, in square degrees. */
  readonly area: number
  readonly changesetObjects: number
}

/** Those of openstreetmap.org, for a server that does not tell its own. */
export const USUAL_CAPABILITIES: Capabilities = { area: 0.25, changesetObjects: 10_000 }
/** The API is for editing. More than this comes from an extract and a feed. */
const MAX_MAP_CALLS = 256
const MIN_TILE_DEGREES = 1e-4
/** Keeps a URL under the 8 KB that servers take. */
const IDS_AT_ONCE = 400

/** An OSM API 0.6, spoken to in XML. */
export class OsmApi {
  readonly #root: string
  readonly #caller: Caller
  readonly #read: ReadFile
  #capabilities: Capabilities | undefined

  /** `root` ends in `/api`. */
  constructor(root: string, caller: Caller, read: ReadFile) {
    this.#root = root
    this.#caller = caller
    this.#read = read
  }

  async capabilities(): Promise<Capabilities> {
    if (this.#capabilities) return this.#capabilities
    const answer = await this.#call('capabilities')
    const elements = (answer.status === 200 && elementsIn(answer)) || []
    const limit = (name: string, attribute: string): number | undefined => {
      const value = Number(elements.find((element) => element.name === name)?.attributes[attribute])
      return value > 0 ? value : undefined
    }
    this.#capabilities = {
      area: limit('area', 'maximum') ?? USUAL_CAPABILITIES.area,
      changesetObjects: limit('changesets', 'maximum_elements') ?? USUAL_CAPABILITIES.changesetObjects,
    }
    return this.#capabilities
  }

  /** All that is in some boxes, in tiles. A tile that has too many nodes is halved. */
  async *map(boxes: readonly BBox[]): AsyncGenerator<Base> {
    const { area } = await this.capabilities()
    const tiles = boxes.flatMap((box) => box.parts()).map(onGrid)
    const tooLarge = (): Refusal =>
      new Refusal(
        'area-too-large',
        `The area takes over ${MAX_MAP_CALLS} calls of the API: use an extract, and a replication feed`,
      )
    if (tiles.reduce((sum, tile) => sum + tile.area, 0) > area * MAX_MAP_CALLS) throw tooLarge()
    let [calls, done] = [0, 0]
    for (let tile = tiles.pop(); tile; tile = tiles.pop()) {
      // The server works out the area in floating point too.
      if (tile.area > area * 0.999) {
        tiles.push(...halves(tile))
        continue
      }
      if (++calls > MAX_MAP_CALLS) throw tooLarge()
      this.#caller.report(`Downloading tile ${done + 1} of ${done + 1 + tiles.length}`)
      const answer = await this.#call(`map?bbox=${tile.toArray().map((edge) => edge.toFixed(7))}`)
      if (answer.status === 400 && Math.max(tile.width, tile.height) > MIN_TILE_DEGREES)
        tiles.push(...halves(tile))
      else {
        done++
        yield await this.#parsed(answer, 'download the map')
      }
    }
  }

  /** The latest versions of objects, deleted ones included. Those that upstream never had are left out. */
  async *objects(ids: readonly Id[]): AsyncGenerator<Base> {
    const lists: Id[][] = []
    for (const letter of 'nwr') {
      const ofType = ids.filter((id) => id[0] === letter)
      for (let at = 0; at < ofType.length; at += IDS_AT_ONCE) lists.push(ofType.slice(at, at + IDS_AT_ONCE))
    }
    for (let list = lists.pop(); list; list = lists.pop()) {
      const type = typeOf(list[0])
      this.#caller.report(`Downloading ${list.length} ${type}s by id`)
      let answer = await this.#call(`${type}s?${type}s=${list.map((id) => id.slice(1))}`)
      // One unknown id fails the whole call.
      const isUnknown = (): boolean => [404, 410, 414].includes(answer.status)
      if (isUnknown() && list.length > 1) {
        lists.push(list.slice(0, list.length >> 1), list.slice(list.length >> 1))
        continue
      }
      if (isUnknown()) answer = await this.#call(`${type}/${list[0].slice(1)}`)
      if (answer.status === 410) yield deleted(list[0])
      else if (!isUnknown()) yield await this.#parsed(answer, `download ${type}s`)
    }
  }

  async waysOf(node: Id): Promise<Base | undefined> {
    const answer = await this.#call(`node/${node.slice(1)}/ways`)
    return answer.status === 404 ? undefined : this.#parsed(answer, `download the ways of ${node}`)
  }

  /** Gives the new changeset's number. If the answer is lost, an empty one is left, which upstream closes. */
  async open(tags: Tags, token: string): Promise<number> {
    const lines = Object.entries(tags).map(
      ([key, value]) => `<tag k="${escapeXml(key)}" v="${escapeXml(value)}"/>`,
    )
    const body = `<osm><changeset>${lines.join('')}</changeset></osm>`
    const answer = await this.#call('changeset/create', { method: 'PUT', body, token })
    if (answer.status !== 200) throw failure(answer, 'open a changeset')
    if (!/^\s*\d{1,15}\s*$/.test(textOf(answer)))
      throw upstreamFailed('Upstream gave no changeset number. Is it an OSM API?')
    return Number(textOf(answer))
  }

  upload(changeset: number, body: string, token: string): Promise<Answer> {
    return this.#call(`changeset/${changeset}/upload`, { method: 'POST', body, token })
  }

  /** Whether it is closed now. Once it is, no upload that is still on its way can land in it. */
  async close(changeset: number, token: string | undefined): Promise<boolean> {
    if (token) {
      const answer = await this.#call(`changeset/${changeset}/close`, { method: 'PUT', body: '', token })
      if (answer.status === 200 || saysClosed(answer)) return true
    }
    const answer = await this.#call(`changeset/${changeset}`)
    const found =
      answer.status === 200 ? elementsIn(answer)?.find(({ name }) => name === 'changeset') : undefined
    return found?.attributes.open === 'false'
  }

  async download(changeset: number): Promise<Base> {
    return this.#parsed(
      await this.#call(`changeset/${changeset}/download`),
      `download changeset ${changeset}`,
    )
  }

  #call(path: string, request?: Call): Promise<Answer> {
    return call(this.#caller, `${this.#root}/0.6/${path}`, request)
  }

  #parsed(answer: Answer, doing: string): Promise<Base> {
    return parsed(this.#read, answer, doing)
  }
}

/** The file in an answer. A bad one is upstream's fault, not the caller's. */
export async function parsed(read: ReadFile, answer: Answer, doing: string): Promise<Base> {
  if (answer.status !== 200) throw failure(answer, doing)
  return read([answer.bytes]).catch((error: unknown) => {
    throw error instanceof Refusal ? upstreamFailed(`Could not ${doing}: ${error.message}`) : error
  })
}

export const saysClosed = (answer: Answer): boolean =>
  answer.status === 409 && /was closed at/i.test(textOf(answer))

/** Every element of a small XML answer. Undefined if it is not XML, or is cut short. */
export function elementsIn(
  answer: Answer,
): { name: string; attributes: Record<string, string> }[] | undefined {
  const elements: { name: string; attributes: Record<string, string> }[] = []
  const parser = new SaxesParser()
  parser.on('opentag', (element) => elements.push(element))
  try {
    parser.write(textOf(answer).trim()).close()
    return elements
  } catch {
    return undefined
  }
}

function deleted(id: Id): Base {
  const builder = new BaseBuilder()
  builder.add(bare(id), {}, 'gone')
  return builder.build()
}

/** The API keeps seven places, and refuses a box with no area. */
function onGrid({ west, south, east, north }: BBox): BBox {
  const [down, up] = [
    (edge: number) => Math.floor(edge * 1e7 + 1e-3) / 1e7,
    (edge: number) => Math.ceil(edge * 1e7 - 1e-3) / 1e7,
  ]
  const box = new BBox(down(west), down(south), up(east), up(north))
  return box.area > 0 ? box : box.pad(1e-7)
}

function halves({ west, south, east, north, width, height }: BBox): BBox[] {
  const [lon, lat] = [(west + east) / 2, (south + north) / 2]
  return width > height
    ? [new BBox(west, south, lon, north), new BBox(lon, south, east, north)]
    : [new BBox(west, south, east, lat), new BBox(west, lat, east, north)]
}
