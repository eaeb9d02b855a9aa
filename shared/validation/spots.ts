import type { Base } from '../base/base.ts'
import type { Position } from '../geometry/distance.ts'
import type { Change } from '../model/change.ts'
import { isNode } from '../model/feature.ts'
import type { Id } from '../model/id.ts'
import { Multimap } from './multimap.ts'

export const spotOf = ({ lon, lat }: Position): string => `${lon} ${lat}`

/** Nodes by their exact position, in eight bytes for each node of the base. */
export class Spots {
  readonly #base: Base
  /** A hash table of chains. Both hold a node's index plus one, and 0 ends a chain. */
  readonly #heads: Uint32Array
  readonly #next: Uint32Array
  /** Edited nodes are here, and are passed over in the table. */
  readonly #edited = new Multimap<string, Id>()
  readonly #displaced = new Set<Id>()

  constructor(base: Base) {
    this.#base = base
    this.#heads = new Uint32Array(base.counts.nodes + 1)
    this.#next = new Uint32Array(base.counts.nodes)
  }

  /** Enters one node of the base. True if an earlier one is on its spot. */
  enter(index: number): boolean {
    const { lons, lats } = this.#base
    const slot = this.#slot(lons[index], lats[index])
    let link = this.#heads[slot]
    this.#next[index] = link
    this.#heads[slot] = index + 1
    while (link && !(lons[link - 1] === lons[index] && lats[link - 1] === lats[index]))
      link = this.#next[link - 1]
    return link !== 0
  }

  move({ id, before, after }: Change): void {
    this.#displaced.add(id)
    if (isNode(before)) this.#edited.delete(spotOf(before), id)
    if (isNode(after)) this.#edited.add(spotOf(after), id)
  }

  at(position: Position): Id[] {
    const { lon, lat } = position
    const base = this.#base
    const found = [...this.#edited.get(spotOf(position))]
    for (let link = this.#heads[this.#slot(lon, lat)]; link; link = this.#next[link - 1]) {
      if (base.lons[link - 1] !== lon || base.lats[link - 1] !== lat) continue
      const id = base.idAt(link - 1)
      if (!this.#displaced.has(id)) found.push(id)
    }
    return found
  }

  #slot(lon: number, lat: number): number {
    let mixed = Math.imul(Math.round(lon * 1e9), 0x9e3779b1)
    mixed = Math.imul(mixed ^ (mixed >>> 15) ^ Math.round(lat * 1e9), 0x85ebca6b)
    return ((mixed ^ (mixed >>> 13)) >>> 0) % this.#heads.length
  }
}
