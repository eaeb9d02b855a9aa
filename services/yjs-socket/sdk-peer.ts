import { isLocal } from '../../shared/merge/named.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import { epochName } from '../../shared/protocol/epoch.ts'
import { concerns, type Event } from '../../shared/protocol/event.ts'
import { parseJson } from '../../shared/protocol/json-text.ts'
import type { Presence } from '../../shared/protocol/presence.ts'
import type { Receipt } from '../../shared/protocol/writer.ts'
import {
  type Ack,
  EDITS_IN_FLIGHT,
  jsonFrame,
  type SdkNews,
  SYNC,
  sdkMessage,
  type WireEdit,
} from '../../shared/protocol/yjs-wire.ts'
import { framedOnce, invalidMessage, Peer, type Place } from './peer.ts'
import type { Delivery, Noticed } from './room.ts'

const ACK_WAIT_MS = 20

const frame = (news: SdkNews): Uint8Array => jsonFrame(JSON.stringify(news))
const framePresence = framedOnce((presences) => frame({ type: 'presence', presences }))

/** An SDK client. It reads the overlay as any Yjs client does, and writes in commands. */
export class SdkPeer extends Peer {
  /** The edits that await an answer, by session and count. */
  readonly #unanswered = new Map<string, Map<number, WireEdit>>()
  readonly #inFlight = new Set<Promise<void>>()
  /** The last `seq` that it had, if it has been here before. */
  readonly #after: number | undefined
  #acks: Ack[] = []
  #live = false

  constructor(place: Place, query: { readonly after?: number; readonly workspace?: string }) {
    super(place)
    this.#after = query.after
    const workspace = this.#greet()
    // Its overlay is that of an earlier epoch, or an earlier workspace of this name. It will start over.
    this.gone = query.workspace !== undefined && query.workspace !== workspace
  }

  epochEnded(): void {
    if (this.gone) return
    this.#flush()
    this.#greet()
    this.gone = true
  }

  deliver(delivery: Delivery): void {
    if (!this.#live || this.gone) return
    for (const session of this.#unanswered.keys()) {
      for (const event of delivery.sessions.get(session) ?? []) {
        if (event.actor === this.place.user.name) this.#acknowledge(session, event.count ?? 0, event)
      }
    }
    this.#flush()
    this.place.socket.send(delivery.sdkFrame)
    for (const event of delivery.noticed) this.#tell(event)
  }

  protected presenceFrame(changed: readonly Presence[]): Uint8Array {
    return framePresence(changed)
  }

  protected sync(kind: number, stateVector: Uint8Array): void {
    if (kind !== SYNC.step1) throw invalidMessage('an SDK client writes in commands')
    this.#catchUp(stateVector).catch((error: unknown) => this.refuse(error))
  }

  protected json(text: string): void {
    const edits = parseEdits(text)
    if (this.place.user.role === 'viewer')
      throw new Refusal('forbidden', 'A viewer cannot edit', { status: 403 })
    if (this.#inFlight.size + edits.length > 2 * EDITS_IN_FLIGHT) {
      throw new Refusal('rate-limited', `Over ${2 * EDITS_IN_FLIGHT} edits await an answer`, { status: 429 })
    }
    for (const edit of edits) this.#submit(edit)
  }

  #greet(): string {
    const { room, user } = this.place
    const workspace = epochName(room.log.id, room.epoch)
    this.#send({ type: 'hello', workspace, user: user.name, role: user.role })
    return workspace
  }

  async #catchUp(stateVector: Uint8Array): Promise<void> {
    const { room, socket } = this.place
    this.#live = false
    // The edits that it brought come first, so that it never sees a map without them.
    await Promise.all(this.#inFlight)
    const catchup = await room.catchUp(stateVector)
    const missed = await room.noticed(this.#after ?? catchup.state.seq, catchup.state.seq)
    if (this.gone) return
    this.#flush()
    socket.send(catchup.state.sdkFrame)
    for (const event of missed) this.#tell(event)
    this.#live = true
    for (const delivery of catchup.since()) this.deliver(delivery)
    this.#send({ type: 'synced' })
  }

  #submit(edit: WireEdit): void {
    const { writer, room, user } = this.place
    const { session, count } = edit
    this.#unanswered.set(
      session,
      (this.#unanswered.get(session) ?? new Map<number, WireEdit>()).set(count, edit),
    )
    const answered = writer.submit(room.log.name, { ...edit, actor: user.name }).then(
      (receipt) => {
        this.#inFlight.delete(answered)
        this.#acknowledge(session, count, receipt)
      },
      (error: unknown) => {
        this.#inFlight.delete(answered)
        this.#flush()
        if (!(error instanceof Refusal) || error.code !== 'out-of-order') this.refuse(error)
        else if (!this.gone) this.#send({ type: 'out-of-order', session })
      },
    )
    this.#inFlight.add(answered)
  }

  /** By the receipt or by the event, whichever comes first. */
  #acknowledge(
    session: string,
    count: number,
    { seq, changes, notices, warnings, merged }: Event | Receipt,
  ): void {
    const edits = this.#unanswered.get(session)
    const edit = edits?.get(count)
    if (!edits || !edit) return
    edits.delete(count)
    if (edits.size === 0) this.#unanswered.delete(session)
    const known = !merged && edit.commands.every(isLocal)
    const waiting = this.#acks.push({
      session,
      count,
      seq,
      notices,
      changes: known ? undefined : changes,
      warnings: warnings?.length ? warnings : undefined,
    })
    // Its commit is a turn or two behind, and takes the acks along in the same write.
    if (waiting === 1) setTimeout(() => this.#flush(), ACK_WAIT_MS)
  }

  #flush(): void {
    if (this.#acks.length > 0) this.#send({ type: 'acks', acks: this.#acks })
    this.#acks = []
  }

  #tell({ seq, notices }: Noticed): void {
    const mine = notices.filter((notice) => concerns(notice, this.place.user.name))
    if (mine.length > 0) this.#send({ type: 'notices', seq, notices: mine })
  }

  #send(news: SdkNews): void {
    this.place.socket.send(frame(news))
  }
}

function parseEdits(text: string): WireEdit[] {
  let json: unknown
  try {
    json = parseJson(text)
  } catch (error) {
    throw invalidMessage(`its JSON is garbled: ${(error as Error).message.slice(0, 60)}`)
  }
  const parsed = sdkMessage.safeParse(json)
  if (parsed.success) return parsed.data.edits
  const [{ path, message }] = parsed.error.issues
  throw invalidMessage(`${path.join('.')}: ${message}`)
}
