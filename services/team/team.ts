import { setTimeout as delay } from 'node:timers/promises'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Roster, Session } from '../../shared/protocol/session.ts'
import type { Log } from '../log/log.ts'
import type { Context } from '../runtime/service.ts'
import type { EntryOf } from './entries.ts'
import { datesAfter, SIGHTING_MS, Sightings } from './sightings.ts'
import { TeamLog } from './team-log.ts'

const MAX_INVITED = 100_000
const FOLLOW_AGAIN_MS = 250

interface Watcher {
  readonly session: Required<Session>
  end(refusal: Refusal): void
}

/** The members of a server with a secret. All of it is in memory, so that a check costs a request no read. */
export class Team implements Roster {
  readonly log: TeamLog
  readonly sightings: Sightings
  readonly #logger: Context['logger']
  readonly #watchers = new Set<Watcher>()
  readonly #ticks: NodeJS.Timeout
  /** False on the server that a command starts for itself, whose one user is not a member. */
  readonly #notesSightings: boolean
  #retry: NodeJS.Timeout | undefined
  #closed = false

  private constructor(
    log: TeamLog,
    { bus, logger }: Pick<Context, 'bus' | 'logger'>,
    notesSightings: boolean,
  ) {
    this.log = log
    this.sightings = new Sightings(bus)
    this.#logger = logger
    this.#notesSightings = notesSightings
    this.#ticks = setInterval(() => this.#saveSightings(), SIGHTING_MS).unref()
    log.changed = () => this.#endRevoked()
    this.#follow()
  }

  static async open(
    store: Log,
    context: Pick<Context, 'bus' | 'logger'>,
    notesSightings: boolean,
  ): Promise<Team> {
    const team = new Team(await TeamLog.open(store), context, notesSightings)
    await team.sightings.load(team.log.log)
    return team
  }

  check(session: Required<Session>): void {
    const refusal = this.#refusalOf(session)
    if (refusal) throw refusal
    if (this.#notesSightings) this.sightings.note(session)
  }

  watch(session: Session, end: Watcher['end']): () => void {
    const watcher = { session: session as Required<Session>, end }
    // A removal may have come since the token was checked.
    this.check(watcher.session)
    this.#watchers.add(watcher)
    return () => this.#watchers.delete(watcher)
  }

  async invite(host: Session, guest: Omit<Required<Session>, 'issued' | 'dated'>): Promise<number> {
    const { name: user, role, expires } = guest
    const [{ time }] = await this.writeAs(host, (time): EntryOf<'invitation'>[] => {
      if (host.role !== 'admin' && this.log.latest.invitation.size >= MAX_INVITED) {
        const message = `${MAX_INVITED} people have been invited, and only an admin may invite more`
        throw new Refusal('too-many-members', message, { status: 409 })
      }
      const [workspaces, hosts] = [[...guest.workspaces], [...guest.hosts]]
      return [{ kind: 'invitation', time, by: host.name, user, role, workspaces, expires, hosts }]
    })
    this.#logger.info({ user: host.name, guest: user, role }, 'invited')
    return time
  }

  /**
   * Takes effect at once, but resolves only when the next second has begun. Other signers give `iat` in whole
   * seconds, and this way a token that they sign afterwards can be told from one signed just before.
   */
  async remove(admin: Session, user: string): Promise<EntryOf<'removal'>> {
    const [removal] = await this.writeAs(admin, (time): EntryOf<'removal'>[] => {
      const [seen, earlier] = [this.sightings.byUser.get(user), this.log.latest.removal.get(user)]
      const ahead = datesAfter(time, seen?.ahead, earlier?.ahead)
      return [{ kind: 'removal', time, by: admin.name, user, ...(ahead.length > 0 && { ahead }) }]
    })
    this.#logger.info({ user: admin.name, member: user }, 'removed a member')
    const nextSecond = (Math.floor(removal.time / 1000) + 1) * 1000
    await delay(Math.min(1000, Math.max(0, nextSecond - Date.now())) + 5)
    return removal
  }

  /** Writes unless the caller has been removed meanwhile, which this server may not have heard until now. */
  writeAs<Written extends EntryOf<'invitation' | 'account' | 'removal'>>(
    caller: Session,
    decide: (time: number) => Written[],
  ): Promise<Written[]> {
    return this.log.write((time) => {
      this.check(caller as Required<Session>)
      return decide(time)
    })
  }

  async close(): Promise<void> {
    this.#closed = true
    clearInterval(this.#ticks)
    clearTimeout(this.#retry)
    this.sightings.close()
    await this.#saveSightings()
    await this.log.close()
  }

  #refusalOf({ name, issued, hosts, dated }: Required<Session>): Refusal | undefined {
    const removal = this.log.latest.voiding(name, issued, hosts, dated)
    if (!removal) return undefined
    const who = removal.user === name ? name : `${removal.user}, who handed it on,`
    return new Refusal('token-revoked', `The token was revoked: ${who} was removed`, { status: 401 })
  }

  #endRevoked(): void {
    for (const { session, end } of this.#watchers) {
      const refusal = this.#refusalOf(session)
      if (refusal) end(refusal)
    }
  }

  #follow(): void {
    this.log.follow((err) => {
      if (this.#closed) return
      this.#logger.warn({ err }, 'could not follow the list of members')
      this.#retry = setTimeout(() => this.#follow(), FOLLOW_AGAIN_MS).unref()
    })
  }

  async #saveSightings(): Promise<void> {
    if (!this.#notesSightings) return
    for (const { session } of this.#watchers) this.sightings.note(session)
    await this.sightings
      .save(this.log.log)
      .catch((err: unknown) => this.#logger.warn({ err }, 'could not save when members were last seen'))
  }
}
