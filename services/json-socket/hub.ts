import type { Event } from '../../shared/protocol/event.ts'
import { type Feed, feedTopic, WATCHED_TOPIC } from '../../shared/protocol/feed.ts'
import type { Presences } from '../../shared/protocol/presence.ts'
import type { IndexedMap, Moved } from '../../shared/spatial/index.ts'
import type { Follower } from '../runtime/follower.ts'
import type { Context } from '../runtime/service.ts'
import { authored, sendChanges } from './changes.ts'
import { sendFeed } from './feeds.ts'
import { Journal } from './journal.ts'
import { noticesOf } from './notices.ts'
import { PresenceFanout } from './presence-fanout.ts'
import { type Client, type Subscription, Viewports } from './viewports.ts'

const WATCHED_MS = 3000
const RENEW_PRESENCE_MS = 15_000

const journals = new WeakMap<IndexedMap, Journal>()

interface Member extends Client {
  close(code: number, reason: string): void
}

/** The JSON clients of one workspace, for as long as it has any. */
export class Hub {
  readonly context: Context
  readonly follower: Follower<IndexedMap>
  readonly viewports = new Viewports()
  readonly fanout: PresenceFanout
  readonly journal: Journal
  readonly #byUser = new Map<string, Set<Member>>()
  readonly #stops: (() => void)[]

  constructor(context: Context, presences: Presences, follower: Follower<IndexedMap>, emptied: () => void) {
    const { name } = follower.log
    this.context = context
    this.follower = follower
    this.fanout = new PresenceFanout(presences, name, this.viewports)
    this.journal = journals.get(follower.projection) ?? new Journal(follower.projection, follower.log)
    journals.set(follower.projection, this.journal)
    const timers = [
      setInterval(() => this.viewports.size > 0 && this.#sayWatched(), WATCHED_MS).unref(),
      setInterval(() => this.fanout.renew(), RENEW_PRESENCE_MS).unref(),
    ]
    this.#stops = [
      emptied,
      () => timers.forEach(clearInterval),
      () => this.fanout.close(),
      context.bus.subscribe(feedTopic(name), (feed) => sendFeed(this.viewports, feed as Feed)),
      follower.projection.listen({
        applied: (events, moved) => this.#applied(events, moved),
        closed: () => this.closeAll(1013, `workspace-unavailable: Workspace ${name} was closed`),
      }),
    ]
  }

  join(member: Member): void {
    this.#byUser.set(member.user, (this.#byUser.get(member.user) ?? new Set()).add(member))
    this.fanout.join(member)
  }

  subscribe(member: Member, subscription: Subscription): void {
    if (this.viewports.size === 0) this.#sayWatched()
    this.viewports.set(member, subscription)
    this.fanout.look(member, subscription.box)
  }

  leave(member: Member): void {
    const members = this.#byUser.get(member.user)
    if (!members?.delete(member)) return
    if (members.size === 0) this.#byUser.delete(member.user)
    this.viewports.delete(member)
    this.fanout.leave(member)
    if (this.#byUser.size === 0) for (const stop of this.#stops) stop()
  }

  closeAll(code: number, reason: `${string}: ${string}`): void {
    for (const members of this.#byUser.values()) for (const member of members) member.close(code, reason)
  }

  #applied(events: readonly Event[], moved: readonly Moved[]): void {
    const { graph, seq } = this.follower.projection
    sendChanges(this.viewports, graph, seq, authored(moved, events))
    for (const { users, text } of noticesOf(events)) {
      for (const user of users) for (const member of this.#byUser.get(user) ?? []) member.send(text)
    }
  }

  #sayWatched(): void {
    this.context.bus.publish(WATCHED_TOPIC, this.follower.log.name)
  }
}
