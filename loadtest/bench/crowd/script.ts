import * as encoding from 'lib0/encoding'
import type { Command } from '../../../shared/edits/index.ts'
import { type Feature, isNode, type Node } from '../../../shared/model/feature.ts'

/** A tag of an object, or the position of a node. */
export type Register = { readonly feature: Feature; readonly key: string } | { readonly node: Node }

const KEYS = ['note', 'description', 'source', 'operator', 'ref']
/** Yjs picks client ids of 32 bits, which take five bytes. */
const FIRST_CLIENT = 3_000_000_000
const ITEM = { any: 8, inMap: 0x20, hasOrigin: 0x80 } as const

/** Up to `count` different registers all over a map, of which the share `moves` are positions. */
export function registersOf(features: readonly Feature[], count: number, moves: number): Register[] {
  // Neighbours in a file are neighbours on the ground, and a crowd does not work along one street.
  const scattered = features.toSorted((a, b) => scatter(a) - scatter(b))
  const nodes = scattered.filter(isNode)
  const tagged = scattered.filter(({ tags }) => Object.keys(tags).length > 0)
  const tags = KEYS.flatMap((key) => tagged.map((feature) => ({ feature, key })))
  const registers: Register[] = []
  for (let moved = 0; registers.length < count; ) {
    const moving = moved < moves * registers.length
    const register = moving ? nodes[moved] && { node: nodes[moved++] } : tags[registers.length - moved]
    if (!register) break
    registers.push(register)
  }
  return registers
}

const scatter = ({ id }: Feature): number => Math.imul(Number(id.slice(1)), 2654435761)

/** `count` tags that the map does not have, so that no edit of a run that long overwrites anything. */
export function newTagsOf(features: readonly Feature[], count: number): Register[] {
  const tagged = features
    .filter(({ tags }) => Object.keys(tags).length > 0)
    .sort((a, b) => scatter(a) - scatter(b))
  return Array.from({ length: count }, (_, i) => ({
    feature: tagged[i % tagged.length],
    key: `survey:${Math.floor(i / tagged.length)}`,
  }))
}

/**
 * An endless series of edits, the same for every server. Writers take turns, and each goes round registers of
 * its own, so that its Yjs updates follow from the edit's number alone and no writer needs a document.
 */
export class Script {
  readonly writers: number
  /** How many edits have been sent. */
  sent = 0
  readonly #registers: readonly Register[]

  constructor(registers: readonly Register[], writers: number) {
    if (registers.length < writers) throw new Error(`The map is too small for ${writers} writers`)
    this.writers = writers
    this.#registers = registers.slice(0, registers.length - (registers.length % writers))
  }

  writerOf(edit: number): number {
    return edit % this.writers
  }

  /** How many edits its writer made before it, which is also its Yjs clock. */
  turnOf(edit: number): number {
    return Math.floor(edit / this.writers)
  }

  /** The edit with this Yjs id, unless the id is someone else's, such as the server's. */
  editAt(client: number, clock: number): number | undefined {
    const writer = client - FIRST_CLIENT
    return writer >= 0 && writer < this.writers ? clock * this.writers + writer : undefined
  }

  command(edit: number): Extract<Command, { op: 'setTags' | 'moveNode' }> {
    const register = this.#registers[edit % this.#registers.length]
    if ('key' in register)
      return { op: 'setTags', id: register.feature.id, tags: { [register.key]: `survey ${edit}` } }
    const { id, lat, lon } = register.node
    const step = 1 + (Math.floor(edit / this.#registers.length) % 10)
    return { op: 'moveNode', id, lat: Math.round(lat * 1e7 + step) / 1e7, lon }
  }

  /** Byte for byte what `Y.Map.set` emits. */
  update(edit: number): Uint8Array {
    const command = this.command(edit)
    const [key, value] =
      command.op === 'moveNode' ? ['', [command.lat, command.lon]] : Object.entries(command.tags)[0]
    const client = FIRST_CLIENT + this.writerOf(edit)
    const overwritten = this.turnOf(edit - this.#registers.length)
    return encoding.encode((encoder) => {
      const numbers = (...values: number[]): void => {
        for (const value of values) encoding.writeVarUint(encoder, value)
      }
      numbers(1, 1, client, this.turnOf(edit))
      encoding.writeUint8(encoder, ITEM.any | ITEM.inMap | (overwritten < 0 ? 0 : ITEM.hasOrigin))
      if (overwritten < 0) {
        numbers(1)
        encoding.writeVarString(encoder, key ? 'tags' : 'positions')
        encoding.writeVarString(encoder, key ? `${command.id}/${key}` : command.id)
      } else numbers(client, overwritten)
      numbers(1)
      encoding.writeAny(encoder, value)
      // The delete set.
      if (overwritten < 0) numbers(0)
      else numbers(1, client, 1, overwritten, 1)
    })
  }
}
