import type { Steps } from '../concurrency/steps.ts'
import type { Id } from '../model/id.ts'
import { addExtent, type Extent, emptyExtent } from './extent.ts'

interface Group {
  readonly refs: readonly Id[]
  extent?: Extent
}

const GROUP_SIZE = 128

/**
 * The extent of the nodes and ways that one object refers to. They are measured in groups, so that when
 * one member of a huge relation moves only its group is measured again.
 */
export class Outline {
  /** The relations among the members, which the outline leaves out. */
  readonly relations: readonly Id[]
  /** Whether it has several groups, and so is worth keeping and telling what has moved. */
  readonly large: boolean
  readonly #groups: Group[] = []
  readonly #groupOf = new Map<Id, Group>()

  constructor(refs: readonly Id[]) {
    this.large = refs.length > GROUP_SIZE
    const distinct = this.large ? [...new Set(refs)] : refs
    const measured = distinct.filter((ref) => ref[0] !== 'r')
    this.relations = distinct.filter((ref) => ref[0] === 'r')
    for (let start = 0; start < measured.length; start += GROUP_SIZE) {
      const group: Group = { refs: measured.slice(start, start + GROUP_SIZE) }
      this.#groups.push(group)
      if (this.large) for (const ref of group.refs) this.#groupOf.set(ref, group)
    }
  }

  moved(ref: Id): void {
    const group = this.#groupOf.get(ref)
    if (group) group.extent = undefined
  }

  *measure(extentOf: (id: Id) => Extent): Steps<Extent> {
    const extent = emptyExtent()
    for (const group of this.#groups) {
      if (this.large && !group.extent) yield
      group.extent ??= group.refs.reduce((sum, ref) => addExtent(sum, extentOf(ref)), emptyExtent())
      addExtent(extent, group.extent)
    }
    return extent
  }
}
