import type { Base } from '../base/base.ts'
import type { Position } from '../geometry/distance.ts'
import type { Change } from '../model/change.ts'
import { isNode, type Node } from '../model/feature.ts'
import type { Id } from '../model/id.ts'

export const spotOf = ({ lon, lat }: Position): string => `${lon} ${lat}`

/** Nodes by their exact position, in eight bytes for each node of the base. */
export class Spots {
  readonly #base: Base
  /** A hash table of chains. Both hold a node's index plus one, and 0 ends a chain. */
  readonly #heads: Uint32Array
  readonly #next: Uint32Array
  /** Edited nodes are here, by the hash of their position, and are passed over in the table. */
  readonly #edited = new Map<number, Node[]>()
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
    if (isNode(before)) {
      const hash = hashOf(before.lon, before.lat)
      const rest = this.#edited.get(hash)?.filter((node) => node.id !== id)
      if (rest?.length) this.#edited.set(hash, rest)
      else this.#edited.delete(hash)
    }
    if (!isNode(after)) return
    const hash = hashOf(after.lon, after.lat)
    if (!this.#edited.get(hash)?.push(after)) this.#edited.set(hash, [after])
  }

  /** Stops after the `most`th. */
  at({ lon, lat }: Position, most = Infinity): Id[] {
    const base = this.#base
    const found: Id[] = []
    for (const node of this.#edited.get(hashOf(lon, lat)) ?? [])
      if (node.lon === lon && node.lat === lat && found.push(node.id) >= most) return found
    for (let link = this.#heads[this.#slot(lon, lat)]; link; link = this.#next[link - 1]) {
      if (base.lons[link - 1] !== lon || base.lats[link - 1] !== lat) continue
      const id = base.idAt(link - 1)
      if (!this.#displaced.has(id) && found.push(id) >= most) break
    }
    return found
  }

  #slot(lon: number, lat: number): number {
    return hashOf(lon, lat) % this.#heads.length
  }
}

/** A hash of a position. It has 30 bits, so that V8 holds it as a small integer. */
function hashOf(lon: number, lat: number): number {
  let mixed = Math.imul(Math.round(lon * 1e9), 0x9e3779b1)
  mixed = Math.imul(mixed ^ (mixed >>> 15) ^ Math.round(lat * 1e9), 0x85ebca6b)
  return (mixed ^ (mixed >>> 13)) >>> 2
}
