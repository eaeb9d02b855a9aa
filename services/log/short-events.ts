import type { Command } from '../../shared/edits/index.ts'
import type { Change } from '../../shared/model/change.ts'
import { type Feature, isNode, isWay, type Member } from '../../shared/model/feature.ts'
import type { Id } from '../../shared/model/id.ts'
import { LONG_LIST } from '../../shared/model/json-size.ts'
import type { Tags } from '../../shared/model/tags.ts'
import type { Event } from '../../shared/protocol/event.ts'
import { cutUp, type PieceStore, putTogether } from './pieces.ts'

/**
 * Events as format 2 stores them. An object has no `id` beside its change's. Its `tags`, `nodes` or `members`
 * are left out of `after` where they are those of `before`, and long ones are replaced by their address among
 * the pieces. A Yjs update is base64, or `{address}` if it holds a long list.
 */
export type ShortEvent = Omit<Event, 'changes' | 'commands' | 'update'> & {
  readonly changes: readonly ShortChange[]
  readonly commands: readonly object[]
  readonly update?: string | { readonly address: string }
}

interface ShortChange {
  readonly id: Id
  readonly before: ShortFeature | null
  readonly after: ShortFeature | null
}

type Part = Tags | readonly Id[] | readonly Member[]
type ShortFeature = { lat?: number; lon?: number } & Partial<Record<Field, Part | string>>
type Field = 'tags' | 'nodes' | 'members'

const MANY_TAGS = 64
/** Values that one reader keeps at hand, so that events which share a list also share it in memory. */
const VALUES_KEPT = 16

const addresses = new WeakMap<Part, string>()

/** Shortens the events of one commit. `fresh` are the pieces that must be stored with it. */
export class Shortener {
  readonly fresh = new Map<string, Uint8Array>()
  readonly #stored: Pick<PieceStore, 'has'>
  #longListChanged = false

  constructor(stored: Pick<PieceStore, 'has'>) {
    this.#stored = stored
  }

  event(event: Event): ShortEvent {
    const changes = event.changes.map((change) => this.#change(change))
    const commands = mapPatches(event.commands, (change: Change) => this.#change(change))
    return { ...event, commands, changes, update: event.update && this.#update(event.update) }
  }

  #change({ id, before, after }: Change): ShortChange {
    return { id, before: this.#feature(before, null), after: this.#feature(after, before) }
  }

  #feature(feature: Feature | null, earlier: Feature | null): ShortFeature | null {
    if (!feature) return null
    const tags = feature.tags === earlier?.tags ? undefined : this.#tags(feature.tags)
    if (isNode(feature)) return { lat: feature.lat, lon: feature.lon, tags }
    const list = listOf(feature)
    if (earlier && list === listOf(earlier)) return { tags }
    this.#longListChanged ||= earlier !== null && list.length >= LONG_LIST
    const short = list.length < LONG_LIST ? list : this.#address(list)
    return isWay(feature) ? { nodes: short, tags } : { members: short, tags }
  }

  #tags(tags: Tags): Tags | string {
    let count = 0
    for (const _ in tags) count++
    return count < MANY_TAGS ? tags : this.#address(tags)
  }

  #update(update: Uint8Array): ShortEvent['update'] {
    if (this.#longListChanged) return { address: cutUp(update, this.#stored, this.fresh) }
    return Buffer.from(update.buffer, update.byteOffset, update.length).toString('base64')
  }

  #address(part: Part): string {
    const known = addresses.get(part)
    // A value's last piece is stored together with all the others, or after them.
    const root = known?.split('.')[1]
    if (known && root && (this.fresh.has(root) || this.#stored.has(root))) return known
    const address = cutUp(Buffer.from(JSON.stringify(flat(part))), this.#stored, this.fresh)
    addresses.set(part, address)
    return address
  }
}

/** Makes whole events of short ones. */
export class Expander {
  readonly #stored: Pick<PieceStore, 'get'>
  readonly #values = new Map<string, Part>()

  constructor(stored: Pick<PieceStore, 'get'>) {
    this.#stored = stored
  }

  /** Takes `short` over. */
  event(short: ShortEvent): Event {
    const { update } = short
    const event = Object.assign(short as object, {
      commands: mapPatches(short.commands, (change: ShortChange) => this.#change(change)),
      changes: short.changes.map((change) => this.#change(change)),
    })
    if (update === undefined) return event as unknown as Event
    const bytes =
      typeof update === 'string' ? Buffer.from(update, 'base64') : putTogether(update.address, this.#stored)
    return Object.assign(event, { update: new Uint8Array(bytes) }) as unknown as Event
  }

  #change({ id, before: short, after }: ShortChange): Change {
    const before = this.#feature(id, short, null)
    return { id, before, after: this.#feature(id, after, before) }
  }

  #feature(id: Id, short: ShortFeature | null, earlier: Feature | null): Feature | null {
    if (!short) return null
    const part = (field: Field): Part | undefined => {
      const value = short[field] ?? (earlier as ShortFeature | null)?.[field]
      return typeof value === 'string' ? this.#value(value, field) : value
    }
    const tags = part('tags')
    if (id[0] === 'n') return { id, lat: short.lat, lon: short.lon, tags } as Feature
    return (
      id[0] === 'w' ? { id, nodes: part('nodes'), tags } : { id, members: part('members'), tags }
    ) as Feature
  }

  #value(address: string, field: Field): Part {
    let value = this.#values.get(address)
    if (!value) {
      const stored = JSON.parse(putTogether(address, this.#stored).toString())
      value = field === 'members' ? membersOf(stored) : (stored as Part)
      addresses.set(value, address)
    }
    this.#values.delete(address)
    this.#values.set(address, value)
    if (this.#values.size > VALUES_KEPT) this.#values.delete(this.#values.keys().next().value as string)
    return value
  }
}

function listOf(feature: Feature): readonly Id[] | readonly Member[] {
  return isNode(feature) ? [] : isWay(feature) ? feature.nodes : feature.members
}

/** Members are stored as refs and roles in turn. */
function flat(part: Part): unknown {
  if (!Array.isArray(part) || typeof part[0] === 'string') return part
  const texts: string[] = []
  for (const { ref, role } of part as Member[]) texts.push(ref, role)
  return texts
}

function membersOf(texts: readonly string[]): Member[] {
  const members: Member[] = []
  for (let at = 0; at < texts.length; at += 2) members.push({ ref: texts[at], role: texts[at + 1] })
  return members
}

/** A `patch` holds whole objects too. */
function mapPatches<From>(commands: readonly object[], map: (change: From) => object): readonly object[] {
  const isPatch = (command: object): boolean => (command as Command).op === 'patch'
  if (!commands.some(isPatch)) return commands
  return commands.map((command) =>
    isPatch(command) ? { ...command, changes: (command as { changes: From[] }).changes.map(map) } : command,
  )
}
