import { MAX_DEPTH, MAX_EXPANDED_SIZE } from './limits.ts'
import { megabytes, type Report } from './report.ts'
import type { Element } from './xml.ts'

interface Extent {
  readonly size: number
  readonly depth: number
  readonly items: number
}

/** What an element, or one entry of a list of values, costs beyond its text. */
const ELEMENT_SIZE = 64
const ENTRY_SIZE = 16
const LIBRARY_LIST_SIZE = 250 * ENTRY_SIZE

/** A file's chunks. The file is measured first, so a cycle or a bomb is refused before anything is expanded. */
export class Chunks {
  readonly #report: Report
  readonly #chunks = new Map<string, Element>()
  readonly #extents = new Map<Element, Extent>()

  constructor(root: Element, report: Report) {
    this.#report = report
    this.#collect(root)
    for (const chunk of this.#chunks.values()) this.#measure(chunk, [], 0)
    this.#measure(root, [], 0)
  }

  /** With each reference replaced by what its chunk holds. */
  childrenOf(element: Element): Element[] {
    return element.children.flatMap((child) => {
      if (child.name === 'chunk') return []
      return child.name === 'reference' ? this.childrenOf(this.#target(child)) : child
    })
  }

  #collect(element: Element): void {
    if (element.name === 'chunk') {
      const id = element.attributes.get('id')
      if (id === undefined) this.#report.warn(element, '<chunk> has no id and is left out')
      else if (this.#chunks.has(id))
        this.#report.warn(element, `Chunk "${id}" is defined again; the first counts`)
      else this.#chunks.set(id, element)
    }
    for (const child of element.children) this.#collect(child)
  }

  #target(reference: Element): Element {
    const id = reference.attributes.get('ref')
    if (id === undefined) throw this.#report.broken(reference, '<reference> has no ref')
    const chunk = this.#chunks.get(id)
    if (!chunk) throw this.#report.broken(reference, `there is no chunk "${id}"`)
    return chunk
  }

  /** `open` is the chunks that this element was reached through. */
  #measure(element: Element, open: readonly Element[], level: number): Extent {
    const known = this.#extents.get(element)
    if (level + (known?.depth ?? 0) > MAX_DEPTH) {
      throw this.#report.tooLarge(element, `elements and references are nested over ${MAX_DEPTH} deep`)
    }
    if (known) return known
    const within = element.name === 'chunk' ? [...open, element] : open
    let size = ownSize(element)
    let depth = 0
    let items = element.name === 'item' ? 1 : 0
    // Every preset carries its groups.
    const carried = element.name === 'group' ? size : 0
    for (const child of element.children) {
      if (child.name === 'chunk') continue
      const part = child.name === 'reference' ? this.#target(child) : child
      if (within.includes(part)) {
        const cycle = [...within.slice(within.indexOf(part)), part].map((chunk) => chunk.attributes.get('id'))
        throw this.#report.broken(child, `chunks refer to each other in a cycle: ${cycle.join(' > ')}`)
      }
      const extent = this.#measure(part, within, level + 1)
      size += extent.size + extent.items * carried
      items += extent.items
      depth = Math.max(depth, extent.depth + 1)
      if (size > MAX_EXPANDED_SIZE) {
        const why = `with its references expanded, the file is over ${megabytes(MAX_EXPANDED_SIZE)}`
        throw this.#report.tooLarge(child, why)
      }
    }
    if (element.name === 'chunk') this.#extents.set(element, { size, depth, items })
    return { size, depth, items }
  }
}

function ownSize({ attributes }: Element): number {
  let size = ELEMENT_SIZE + (attributes.has('values_from') ? LIBRARY_LIST_SIZE : 0)
  for (const [name, value] of attributes) {
    size += name.length + value.length
    if (/(values|descriptions)$/.test(name))
      size += ENTRY_SIZE * value.split(attributes.get('delimiter') || /[,;]/).length
  }
  return size
}
