import { SaxesParser } from 'saxes'
import { isTagKey, isTagText } from '../../shared/edits/index.ts'
import type { Action, Element } from '../../shared/formats/element.ts'
import { decodeText, joinBytes } from '../../shared/formats/text.ts'
import { MAX_TEXT_LENGTH } from '../../shared/model/limits.ts'
import { putTag, type Tags } from '../../shared/model/tags.ts'
import { xml } from './documents.ts'
import { badRequest } from './errors.ts'

type Bytes = AsyncIterable<Uint8Array>

/** Reads an osmChange, gzipped or not. */
export type ReadChange = (stream: Bytes, unpackedBytes?: number) => Promise<Element[]>

export const MAX_TAGS_BYTES = 2 ** 18
export const MAX_OBJECT_BYTES = 2 ** 22

interface Visitor {
  /** `path` is the names from the root down, as in `osm/changeset/tag`. */
  open(path: string, name: string, attributes: Record<string, string>): void
  close?(path: string, name: string): void
}

const MAX_DEPTH = 8

/** Walks a small `<osm>` document. Unlike a file, it need not name a version, nor its object an id. */
async function walk(stream: Bytes, what: string, visitor: Visitor): Promise<void> {
  const chunks: Uint8Array[] = []
  for await (const chunk of stream) chunks.push(chunk)
  const fail = (why: string): never => {
    throw badRequest(`Cannot parse valid ${what} from xml string: ${why.slice(0, 200)}`)
  }
  const parser = new SaxesParser()
  const path: string[] = []
  parser.on('error', ({ message }) => fail(message))
  parser.on('opentag', ({ name, attributes }) => {
    if (path.push(name) > MAX_DEPTH) fail('elements are nested too deeply')
    visitor.open(path.join('/'), name, attributes)
  })
  parser.on('closetag', ({ name }) => {
    visitor.close?.(path.join('/'), name)
    path.pop()
  })
  parser.write(decodeText(joinBytes(chunks)).trimStart()).close()
}

/** The tags of every `<changeset>` in the body. A later one wins. */
export async function readChangesetTags(stream: Bytes): Promise<Tags> {
  let tags: Record<string, string> | undefined
  await walk(stream, 'changeset', {
    open(path, _, { k, v }) {
      if (path === 'osm/changeset') tags ??= {}
      if (path !== 'osm/changeset/tag' || !tags) return
      if (!isTagKey(k) || !isTagText(v))
        throw badRequest(`A changeset's tag needs a k and a v, of at most ${MAX_TEXT_LENGTH} characters each`)
      putTag(tags, k, v)
    },
  })
  if (!tags)
    throw badRequest(
      "Cannot parse valid changeset from xml string: XML doesn't contain an osm/changeset element",
    )
  return tags
}

/** The first object of a type in the body, read as the osmChange that does `action` to it. */
export async function readObject(
  stream: Bytes,
  type: string,
  action: Action,
  readChange: ReadChange,
): Promise<Element> {
  const root = `osm/${type}`
  const children: string[] = []
  let own: Record<string, string> | undefined
  let done = false
  await walk(stream, type, {
    open(path, name, attributes) {
      if (path === root) own ??= attributes
      else if (!done && path === `${root}/${name}`) children.push(xml(name, attributes))
    },
    close(path) {
      done ||= path === root
    },
  })
  if (!own)
    throw badRequest(`Cannot parse valid ${type} from xml string: XML doesn't contain an ${root} element`)
  const object = xml(type, action === 'create' ? { id: -1, ...own } : own, children.join('\n'))
  async function* change(): Bytes {
    yield Buffer.from(xml('osmChange', {}, xml(action, {}, object)))
  }
  return (await readChange(change()))[0]
}
