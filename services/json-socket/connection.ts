import { randomUUID } from 'node:crypto'
import { BBox } from '../../shared/geometry/bbox.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import {
  type EditKey,
  type MessageOf,
  parseClientMessage,
  type ServerMessage,
} from '../../shared/protocol/live.ts'
import type { Presence } from '../../shared/protocol/presence.ts'
import type { Socket, SocketHandler, User } from '../../shared/protocol/route.ts'
import { roomToStart } from '../runtime/slices.ts'
import { changesText } from './changes.ts'
import type { Hub } from './hub.ts'
import type { Missed } from './journal.ts'
import { noticesOf } from './notices.ts'
import { snapshotOf } from './snapshot.ts'
import { type Subscription, subscriptionKey } from './viewports.ts'

const MAX_UNANSWERED_EDITS = 10_000

/** One JSON client. Its subscriptions and edits take effect in the order in which it sent them. */
export class Connection implements SocketHandler {
  readonly user: string
  readonly #mayEdit: boolean
  readonly #hub: Hub
  readonly #socket: Socket
  readonly #release: () => void
  readonly #session = randomUUID()
  #turn: Promise<void> = Promise.resolve()
  /** A subscription that waits for its turn. A later one takes its place. */
  #wanted: Subscription | undefined
  /** Messages that are held back while a snapshot is being made, to be sent after it. */
  #held: string[] | undefined
  /** The notices of all later events have been sent. */
  #noticesAfter: number
  #unanswered = 0
  #closed = false

  constructor(hub: Hub, socket: Socket, user: User, release: () => void) {
    this.user = user.name
    this.#mayEdit = user.role !== 'viewer'
    this.#hub = hub
    this.#socket = socket
    this.#release = release
    this.#noticesAfter = hub.follower.projection.seq
    hub.join(this)
  }

  message(data: string | Uint8Array): void {
    if (this.#closed) return
    const message = parseClientMessage(typeof data === 'string' ? data : new TextDecoder().decode(data))
    try {
      if (message.type === 'invalid') this.#refuse(message.refusal, message.key)
      else if (message.type === 'edit') this.#queueEdit(message)
      else if (message.type === 'subscribe') this.#queueSubscribe(message)
      else this.#speak(message)
    } catch (error) {
      this.#refuse(error)
    }
  }

  send(text: string): void {
    if (this.#held) this.#held.push(text)
    else if (!this.#closed) this.#socket.send(text)
  }

  close(code: number, reason: string): void {
    this.closed()
    this.#socket.close(code, reason)
  }

  closed(): void {
    this.#closed = true
    this.#hub.leave(this)
    this.#release()
  }

  #speak({ type: _, ...fields }: MessageOf<'presence'>): void {
    this.#hub.fanout.speak(this, ('state' in fields ? fields.state : fields) as Presence['state'])
  }

  #queueSubscribe({ bbox, after, features, geometry, partBytes }: MessageOf<'subscribe'>): void {
    const wanted = { box: BBox.parse(bbox), features, geometry }
    this.#wanted = wanted
    this.#turn = this.#turn
      .then(() =>
        this.#wanted === wanted && !this.#closed
          ? this.#subscribe(wanted, after ?? undefined, partBytes ?? undefined)
          : undefined,
      )
      .catch((error: unknown) => this.#refuse(error))
  }

  async #subscribe(
    subscription: Subscription,
    after: number | undefined,
    partBytes: number | undefined,
  ): Promise<void> {
    const { follower, journal, viewports } = this.#hub
    await follower.reach()
    await roomToStart(follower.log.name)
    const current = viewports.of(this)
    // Only the same viewport can be resumed. For another, the client needs a snapshot.
    if (after !== undefined && (!current || subscriptionKey(current) === subscriptionKey(subscription))) {
      const resume = (missed: Missed): void => this.#resume(subscription, after, missed)
      if (await journal.withMissed(after, subscription, resume)) return
    }
    await follower.projection.settled()
    if (this.#closed) return
    const snapshot = snapshotOf(follower.projection, subscription, () => this.#closed, partBytes)
    const held: string[] = []
    this.#held = held
    this.#hub.subscribe(this, subscription)
    try {
      for (const message of await snapshot) if (!this.#closed) this.#socket.send(message, true)
    } finally {
      this.#held = undefined
      for (const text of held) this.send(text)
    }
  }

  #resume(subscription: Subscription, after: number, { moved, noticed }: Missed): void {
    if (this.#closed) return
    const { graph, seq } = this.#hub.follower.projection
    this.send(changesText(subscription, graph, seq, moved))
    const untold = noticed.filter((event) => event.seq <= this.#noticesAfter)
    for (const { text } of noticesOf(untold, this.user)) this.send(text)
    this.#noticesAfter = Math.min(this.#noticesAfter, after)
    this.#hub.subscribe(this, subscription)
  }

  #queueEdit(message: MessageOf<'edit'>): void {
    if (!this.#mayEdit) {
      this.#refuse(new Refusal('forbidden', 'Editing needs the editor role', { status: 403 }), message.key)
    } else if (this.#unanswered >= MAX_UNANSWERED_EDITS) {
      const rule = `At most ${MAX_UNANSWERED_EDITS} edits may wait for their answer`
      this.#refuse(new Refusal('too-many-edits', rule, { status: 429 }), message.key)
    } else {
      this.#unanswered++
      // The next message need not wait for this edit's commit.
      this.#turn = this.#turn.then(() => void this.#edit(message))
    }
  }

  async #edit({ key, seen, commands, comment, strict, dryRun }: MessageOf<'edit'>): Promise<void> {
    const { context, follower } = this.#hub
    try {
      const edit = {
        actor: this.user,
        session: this.#session,
        key: String(key),
        seen: seen ?? undefined,
        commands,
        comment,
        strict,
        dryRun,
      }
      const { seq, changes, notices, warnings } = await context.writer.submit(follower.log.name, edit)
      // The edit's `changes` go first. It is on disk, though, and is acknowledged even if they are late.
      await follower.reach(seq).catch(() => undefined)
      const created = changes.filter(({ before }) => !before).map(({ id }) => id)
      this.#say({ type: 'ack', key, seq, created, notices, warnings, ...(dryRun && { dryRun, changes }) })
    } catch (error) {
      this.#refuse(error, key)
    } finally {
      this.#unanswered--
    }
  }

  #refuse(cause: unknown, key?: EditKey): void {
    const refusal =
      cause instanceof Refusal ? cause : new Refusal('internal-error', 'The server failed', { status: 500 })
    if (refusal !== cause) this.#hub.context.logger.error({ err: cause }, 'a live message failed')
    const error = refusal.toJSON()
    if (key === undefined) this.#say({ type: 'error', error })
    else this.#say({ type: 'refused', key, error, temporary: refusal.temporary })
  }

  #say(message: ServerMessage): void {
    this.send(JSON.stringify(message))
  }
}
