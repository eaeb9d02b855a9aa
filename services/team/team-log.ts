import { BaseBuilder } from '../../shared/base/builder.ts'
import { SerialQueue } from '../../shared/concurrency/serial-queue.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Event } from '../../shared/protocol/event.ts'
import type { Log, WorkspaceLog } from '../log/log.ts'
import { pages } from '../log/pages.ts'
import { loadSnapshot, saveSnapshot } from '../log/snapshot.ts'
import { type Entry, entryOf, eventOf, LatestEntries } from './entries.ts'
import { TEAM_LOG } from './hidden.ts'

const SNAPSHOT = 'members'
const SNAPSHOT_EVERY = 1000
const MAX_TRIES = 50

const hasCode = (error: unknown, code: string): boolean => error instanceof Refusal && error.code === code

/** Invitations and removals. Every server appends directly, and tries again if the log refuses its `seq` as taken. */
export class TeamLog {
  readonly latest = new LatestEntries()
  readonly log: WorkspaceLog
  /** Called when entries have been taken in. */
  changed: () => void = () => undefined
  #seq = 0
  #saved = 0
  readonly #writes = new SerialQueue()

  private constructor(log: WorkspaceLog) {
    this.log = log
  }

  /** Makes the log if there is none yet. */
  static async open(store: Log): Promise<TeamLog> {
    const log = await store.open(TEAM_LOG).catch(async (error: unknown) => {
      if (!hasCode(error, 'workspace-not-found')) throw error
      await store.create(TEAM_LOG, new BaseBuilder().build().encode()).catch((failure: unknown) => {
        if (!hasCode(failure, 'workspace-exists')) throw failure
      })
      return store.open(TEAM_LOG)
    })
    try {
      const team = new TeamLog(log)
      const snapshot = await loadSnapshot<Entry[]>(log, SNAPSHOT)
      for (const entry of snapshot?.state ?? []) team.latest.add(entry)
      team.#seq = team.#saved = snapshot?.seq ?? 0
      await team.catchUp()
      return team
    } catch (error) {
      await log.close()
      throw error
    }
  }

  /** Takes in what other servers write, until `failed` is called or the log is closed. */
  follow(failed: (error: unknown) => void): void {
    this.log.follow(this.#seq, (events) => this.#take(events), failed)
  }

  async catchUp(): Promise<void> {
    for await (const events of pages(this.log, this.#seq, await this.log.head())) this.#take(events)
  }

  /**
   * Appends what `decide` makes of the present entries, and asks it again if another server wrote first. The
   * time that it is given is later than that of every entry, however the servers' clocks differ.
   */
  write<Written extends Entry>(decide: (time: number) => Written[] | Promise<Written[]>): Promise<Written[]> {
    return this.#writes.run(() => this.#write(decide))
  }

  async close(): Promise<void> {
    await this.#writes.drained
    await this.log.close()
  }

  async #write<Written extends Entry>(
    decide: (time: number) => Written[] | Promise<Written[]>,
  ): Promise<Written[]> {
    for (let tries = 1; ; tries++) {
      await this.catchUp()
      const after = this.#seq
      const entries = await decide(Math.max(Date.now(), this.latest.time + 1))
      const events = entries.map((entry, i) => eventOf(entry, after + 1 + i))
      try {
        if (events.length > 0) await this.log.append(events)
      } catch (error) {
        if (hasCode(error, 'log-conflict') && tries < MAX_TRIES) continue
        throw error
      }
      this.#take(events)
      await this.#save()
      return entries
    }
  }

  async #save(): Promise<void> {
    if (this.#seq - this.#saved < SNAPSHOT_EVERY) return
    this.#saved = this.#seq
    const snapshot = { seq: this.#seq, state: this.latest.all(), bytes: new Uint8Array() }
    // A snapshot that cannot be saved only makes the next start slower.
    await saveSnapshot(this.log, SNAPSHOT, snapshot).catch(() => undefined)
  }

  #take(events: readonly Event[]): void {
    for (const event of events) {
      if (event.seq <= this.#seq) continue
      this.latest.add(entryOf(event))
      this.#seq = event.seq
    }
    this.changed()
  }
}

/** Every entry after `after`, oldest first. */
export async function* entriesIn(log: WorkspaceLog, after = 0): AsyncGenerator<Entry & { seq: number }> {
  for await (const events of pages(log, after, await log.head())) {
    for (const event of events) yield { ...entryOf(event), seq: event.seq }
  }
}
