import type { Json } from '../../shared/protocol/event.ts'
import type { Session } from '../../shared/protocol/session.ts'
import type { WorkspaceLog } from '../log/log.ts'
import { loadSnapshot, saveSnapshot } from '../log/snapshot.ts'
import type { Bus } from '../runtime/coordination.ts'

/** When a user was last seen, and the newest token that they were seen with. */
export type Sighting = Required<Session> & {
  readonly time: number
  /** The dates of their tokens that are still to come, as a signer with a fast clock gives them. */
  readonly ahead?: readonly number[]
}

const TOPIC = 'members-seen'
const SNAPSHOT = 'seen'
/** A user's requests count as one sighting for this long, which keeps them from costing a write each. */
export const SIGHTING_MS = 60_000
const MOST_KEPT = 100_000
const MOST_AHEAD = 100

/** The latest of the dates in these lists that come after `time`. */
export const datesAfter = (time: number, ...lists: (readonly number[] | undefined)[]): number[] =>
  [...new Set(lists.flatMap((dates) => dates ?? []))]
    .filter((date) => date > time)
    .sort((a, b) => b - a)
    .slice(0, MOST_AHEAD)

/** When each user was last seen, on any server. A crash loses up to a minute of it. */
export class Sightings {
  readonly byUser = new Map<string, Sighting>()
  readonly close: () => void
  readonly #bus: Bus
  #unsaved = false

  constructor(bus: Bus) {
    this.#bus = bus
    this.close = bus.subscribe(TOPIC, (sighting) => this.#merge(sighting as unknown as Sighting))
  }

  note(session: Required<Session>): void {
    const last = this.byUser.get(session.name)
    const time = Date.now()
    const early = session.dated > time && !last?.ahead?.includes(session.dated)
    if (!early && last && time - last.time < SIGHTING_MS && session.issued <= last.issued) return
    const sighting = { ...session, time, ...(early && { ahead: [session.dated] }) }
    this.#merge(sighting)
    this.#unsaved = true
    this.#bus.publish(TOPIC, sighting as unknown as Json)
  }

  async load(log: WorkspaceLog): Promise<void> {
    for (const sighting of (await loadSnapshot<Sighting[]>(log, SNAPSHOT))?.state ?? []) this.#merge(sighting)
  }

  /** Servers may overwrite each other's copy, but each has heard of the others' sightings. */
  async save(log: WorkspaceLog): Promise<void> {
    if (!this.#unsaved) return
    this.#unsaved = false
    await this.load(log)
    const state = [...this.byUser.values()].sort((a, b) => b.time - a.time)
    for (const { name } of state.splice(MOST_KEPT)) this.byUser.delete(name)
    await saveSnapshot(log, SNAPSHOT, { seq: 0, state, bytes: new Uint8Array() })
  }

  #merge(sighting: Sighting): void {
    const last = this.byUser.get(sighting.name) ?? sighting
    const newest = sighting.issued >= last.issued ? sighting : last
    const time = Math.max(last.time, sighting.time)
    this.byUser.set(sighting.name, { ...newest, time, ahead: datesAfter(time, last.ahead, sighting.ahead) })
  }
}
