import { setTimeout as sleep } from 'node:timers/promises'
import { Client, type Room } from './client.ts'
import type { Script } from './script.ts'

const PROBES = 3
const JOINING_AT_ONCE = 50
/** A run stops sending once this much work is undelivered, so that an overloaded server soon recovers. */
const HOPELESS_SECONDS = 1
const DRAIN_MS = 60_000

export interface Run {
  /** Milliseconds from when each edit was due until each probe had it. */
  readonly delays: number[]
  /** Whether the whole schedule was sent. */
  readonly complete: boolean
}

/** Makes `count` of something that connects, a few at a time, as a listen queue is short. */
export async function inWaves<T>(count: number, open: (index: number) => Promise<T>): Promise<T[]> {
  const all: T[] = []
  while (all.length < count) {
    const length = Math.min(JOINING_AT_ONCE, count - all.length)
    all.push(...(await Promise.all(Array.from({ length }, (_, i) => open(all.length + i)))))
  }
  return all
}

/**
 * Clients that all edit and all listen. Probes at the start, middle and end of the room time every edit.
 * The others must have heard just as much as the probes by the end of each run.
 */
export class Crowd {
  readonly clients: readonly Client[]
  readonly #script: Script
  /** For each probe, when it had each edit of this run: by the edit's number, or for the SDK by its `seq`. */
  readonly #arrivals: number[][] = []
  readonly #counts: number[] = []
  /** The SDK's: the place of each edit in `#arrivals`. */
  #places: number[] | undefined
  #acked = 0
  #first = { edit: 0, seq: 0 }

  /** With fewer clients than the script has writers, each connection carries several writers. */
  static async join(room: Room, script: Script, size = script.writers): Promise<Crowd> {
    const clients = await inWaves(size, async (index) => {
      const client = new Client(room, script, `mapper-${index}`)
      await client.joined
      return client
    })
    return new Crowd(room, script, clients)
  }

  private constructor({ protocol }: Room, script: Script, clients: readonly Client[]) {
    this.clients = clients
    this.#script = script
    if (protocol === 'sdk') this.#places = []
    const spread = Array.from({ length: PROBES }, (_, i) =>
      Math.round((i * (clients.length - 1)) / (PROBES - 1)),
    )
    for (const [probe, index] of [...new Set(spread)].entries()) {
      this.#arrivals.push([])
      this.#counts.push(0)
      const arrived = (place: number): void => {
        if (place < 0 || this.#arrivals[probe][place] !== undefined) return
        this.#arrivals[probe][place] = performance.now()
        this.#counts[probe]++
      }
      clients[index].onEdit = (edit) => arrived(edit - this.#first.edit)
      clients[index].onCommit = (seq) => {
        while (this.#counts[probe] < seq - this.#first.seq) arrived(this.#counts[probe])
      }
    }
    const acked = (edit: number, seq: number): void => {
      if (this.#places) this.#places[edit - this.#first.edit] = seq - this.#first.seq - 1
      this.#acked++
    }
    for (const client of clients) client.onAck = acked
  }

  /** Sends on a fixed schedule, whatever the server does. Throws unless everybody hears everything. */
  async run(rate: number, seconds: number): Promise<Run> {
    this.#begin()
    const total = Math.ceil(rate * seconds)
    const started = performance.now()
    const due = (edit: number): number => started + (edit * 1000) / rate
    while (this.#sent < total && this.#undelivered <= Math.max(10, rate * HOPELESS_SECONDS)) {
      const now = performance.now()
      while (this.#sent < total && due(this.#sent) <= now) this.#write()
      await sleep(Math.max(1, due(this.#sent) - performance.now()))
    }
    await this.#drain()
    return { delays: this.#delays(due), complete: this.#sent === total }
  }

  /** Sends each edit into a quiet room, and gives the delays. */
  async alone(count: number, pauseMs: number): Promise<number[]> {
    this.#begin()
    const sentAt: number[] = []
    while (this.#sent < count) {
      await sleep(pauseMs)
      sentAt.push(performance.now())
      this.#write()
      await this.#drain()
    }
    return this.#delays((edit) => sentAt[edit])
  }

  /** Sends as fast as the server takes them, with `window` edits on their way. */
  async flood(count: number, window = 2000): Promise<void> {
    this.#begin()
    while (this.#sent < count) {
      await this.#until(() => this.#undelivered < window)
      while (this.#sent < count && this.#undelivered < window) this.#write()
    }
    await this.#drain()
  }

  close(): void {
    for (const { socket } of this.clients) socket.close()
  }

  get #sent(): number {
    return this.#script.sent - this.#first.edit
  }

  get #undelivered(): number {
    return this.#sent - Math.min(...this.#counts, this.#places ? this.#acked : Number.POSITIVE_INFINITY)
  }

  #begin(): void {
    this.#first = { edit: this.#script.sent, seq: this.clients[0].heard }
    for (const arrivals of this.#arrivals) arrivals.length = 0
    this.#counts.fill(0)
    this.#places &&= []
    this.#acked = 0
  }

  #write(): void {
    const edit = this.#script.sent++
    this.clients[this.#script.writerOf(edit) % this.clients.length].write(edit)
  }

  #delays(due: (edit: number) => number): number[] {
    return this.#arrivals.flatMap((arrivals) =>
      Array.from({ length: this.#sent }, (_, edit) => arrivals[this.#places?.[edit] ?? edit] - due(edit)),
    )
  }

  #drain(): Promise<void> {
    const [first] = this.clients
    return this.#until(
      () => this.#undelivered <= 0 && this.clients.every(({ heard }) => heard === first.heard),
    )
  }

  async #until(done: () => boolean): Promise<void> {
    for (const deadline = performance.now() + DRAIN_MS; !done(); await sleep(1)) {
      const fault = this.clients.find(({ socket }) => socket.fault)?.socket.fault
      if (fault) throw new Error(`A client lost its connection: ${fault}`)
      if (performance.now() > deadline)
        throw new Error(`Not everybody heard everything: the probes lack ${this.#undelivered} edits`)
    }
  }
}
