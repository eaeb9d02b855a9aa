import { Refusal } from '../../shared/model/refusal.ts'
import type { Json } from '../../shared/protocol/event.ts'
import type { Presence, Seat } from '../../shared/protocol/presence.ts'
import { checkState } from '../../shared/protocol/presence-state.ts'
import type { Bus } from '../runtime/coordination.ts'

/** More than one, because a y-websocket client also speaks for the other tabs of its browser. */
const MAX_CLIENTS_PER_SEAT = 32
const MIN_WINDOW_MS = 25
const MAX_WINDOW_MS = 1000
/** The window is this many times what the last delivery took, which bounds presence's share of the CPU. */
const WINDOW_FACTOR = 10
const HEARTBEAT_MS = 3000
/** Heartbeats without word of a presence before it is taken for gone, and a gone one is forgotten. */
const SILENT_BEATS = 4
/** Well under what a bus carries in one message. */
const MESSAGE_BYTES = 256 * 1024

type Listener = (changed: readonly Presence[]) => void

interface Occupant {
  readonly user: string
  readonly listener: Listener
  readonly clients: Set<number>
}

interface Entry {
  readonly presence: Presence
  /** A connection here, or the id of another server. */
  readonly owner: Occupant | string
  readonly bytes: number
  silentBeats: number
}

interface News {
  readonly server: string
  /** The sender has just opened the room and asks who is in it. */
  readonly hello?: true
  readonly presences: readonly Presence[]
}

/**
 * One workspace's presence. Those who have gone are remembered for a while, since y-websocket clients
 * echo every state they hear and a late echo must not bring anyone back.
 */
export class Room {
  readonly #entries = new Map<number, Entry>()
  readonly #occupants = new Set<Occupant>()
  readonly #changed = new Map<number, Entry>()
  readonly #server: string
  readonly #publish: (news: News) => void
  readonly #stop: () => void
  #flushTimer: NodeJS.Timeout | undefined
  #windowMs = MIN_WINDOW_MS

  constructor(bus: Bus, workspace: string, server: string, closed: () => void) {
    const topic = `presence/${workspace}`
    const unsubscribe = bus.subscribe(topic, (message) => this.#hear(message as unknown as News))
    const heartbeat = setInterval(() => this.#beat(), HEARTBEAT_MS).unref()
    this.#server = server
    this.#publish = (news) => bus.publish(topic, news as unknown as Json)
    this.#stop = () => {
      unsubscribe()
      clearInterval(heartbeat)
      closed()
    }
    this.#publish({ server, hello: true, presences: [] })
  }

  join(user: string, listener: Listener): Seat {
    const occupant: Occupant = { user, listener, clients: new Set() }
    this.#occupants.add(occupant)
    const present = [...this.#entries.values()].map((entry) => entry.presence).filter(({ state }) => state)
    if (present.length > 0) listener(present)
    return {
      set: (client, clock, state) => {
        if (this.#occupants.has(occupant)) this.#set(occupant, { client, clock, user, state })
      },
      leave: () => this.#leave(occupant),
    }
  }

  close(): void {
    for (const occupant of this.#occupants) this.#leave(occupant)
  }

  #leave(occupant: Occupant): void {
    if (!this.#occupants.delete(occupant)) return
    for (const client of occupant.clients) this.#remove(client)
    if (this.#occupants.size > 0) return
    this.#flush()
    this.#stop()
  }

  #set(occupant: Occupant, presence: Presence): void {
    const known = this.#entries.get(presence.client)
    if (!presence.state) {
      const own = occupant.clients.has(presence.client)
      if (own && known && presence.clock >= known.presence.clock) this.#put(presence, occupant)
      return
    }
    if (known && known.presence.user !== presence.user) return
    if (known && presence.clock <= known.presence.clock) {
      // A client that reconnects repeats its last clock. Told that it has gone, it answers with a later one.
      if (!known.presence.state) occupant.listener([known.presence])
      return
    }
    if (!occupant.clients.has(presence.client) && occupant.clients.size >= MAX_CLIENTS_PER_SEAT) {
      const message = `A connection may hold at most ${MAX_CLIENTS_PER_SEAT} presences`
      throw new Refusal('too-many-presences', message, { status: 413 })
    }
    this.#put(presence, occupant, checkState(presence.state))
  }

  #hear({ server, hello, presences }: News): void {
    if (server === this.#server) return
    if (hello) this.#announce(this.#entries.values())
    for (const presence of presences) {
      const known = this.#entries.get(presence.client)
      if (!known) {
        if (presence.state) this.#put(presence, server)
      } else if (presence.clock > known.presence.clock) this.#put(presence, server)
      else if (known.owner === server && presence.clock === known.presence.clock) {
        if (!presence.state !== !known.presence.state) this.#put(presence, server)
        else if (presence.state) known.silentBeats = 0
      }
    }
  }

  #put(presence: Presence, owner: Entry['owner'], bytes = 0): void {
    const former = this.#entries.get(presence.client)?.owner
    if (typeof former === 'object') former.clients.delete(presence.client)
    if (typeof owner === 'object' && presence.state) owner.clients.add(presence.client)
    const entry: Entry = { presence, owner, bytes, silentBeats: 0 }
    this.#entries.set(presence.client, entry)
    this.#changed.set(presence.client, entry)
    this.#flushTimer ??= setTimeout(() => this.#flush(), this.#windowMs).unref()
  }

  #remove(client: number): void {
    const known = this.#entries.get(client)
    if (known) this.#put({ ...known.presence, state: null }, known.owner)
  }

  #flush(): void {
    clearTimeout(this.#flushTimer)
    this.#flushTimer = undefined
    const entries = [...this.#changed.values()]
    this.#changed.clear()
    const start = performance.now()
    this.#announce(entries)
    const changed = entries.map((entry) => entry.presence)
    for (const { listener } of this.#occupants) listener(changed)
    const window = (performance.now() - start) * WINDOW_FACTOR
    this.#windowMs = Math.min(MAX_WINDOW_MS, Math.max(MIN_WINDOW_MS, window))
  }

  /** Repeats this server's presences, since the bus may lose a message, and drops those of a silent one. */
  #beat(): void {
    this.#announce(this.#entries.values())
    for (const [client, entry] of this.#entries) {
      const { state } = entry.presence
      if ((state && typeof entry.owner === 'object') || ++entry.silentBeats < SILENT_BEATS) continue
      if (state) this.#remove(client)
      else this.#entries.delete(client)
    }
  }

  /** Tells the other servers of those entries that are this one's. */
  #announce(entries: Iterable<Entry>): void {
    let presences: Presence[] = []
    let bytes = 0
    for (const entry of entries) {
      if (typeof entry.owner === 'string') continue
      presences.push(entry.presence)
      bytes += entry.bytes + entry.presence.user.length + 80
      if (bytes < MESSAGE_BYTES) continue
      this.#publish({ server: this.#server, presences })
      presences = []
      bytes = 0
    }
    if (presences.length > 0) this.#publish({ server: this.#server, presences })
  }
}
