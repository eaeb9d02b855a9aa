import * as decoding from 'lib0/decoding'
import { Refusal } from '../../shared/model/refusal.ts'
import { parseJson } from '../../shared/protocol/json-text.ts'
import type { Presence, Presences, Seat } from '../../shared/protocol/presence.ts'
import type { Socket, SocketHandler, User } from '../../shared/protocol/route.ts'
import type { Writer } from '../../shared/protocol/writer.ts'
import { MESSAGE, SYNC } from '../../shared/protocol/yjs-wire.ts'
import type { Delivery, Member, Room } from './room.ts'

export interface Place {
  readonly socket: Socket
  readonly user: User
  readonly room: Room
  readonly writer: Writer
  readonly presences: Presences
  release(): void
  fault(error: unknown): void
}

/** What stock and SDK connections share: framing, presence and their end. */
export abstract class Peer implements SocketHandler, Member {
  protected readonly place: Place
  protected gone = false
  /** Its Yjs client id: that of the first presence that it tells. */
  protected client: number | undefined
  #seat: Seat | undefined

  constructor(place: Place) {
    this.place = place
  }

  enter(): this {
    const { room, presences, user, socket } = this.place
    room.members.add(this)
    this.#seat = presences.join(room.log.name, user.name, (changed) =>
      socket.send(this.presenceFrame(changed)),
    )
    return this
  }

  abstract deliver(delivery: Delivery): void
  abstract epochEnded(): void
  protected abstract presenceFrame(changed: readonly Presence[]): Uint8Array
  protected abstract sync(kind: number, bytes: Uint8Array): void
  protected abstract json(text: string): void

  message(data: string | Uint8Array): void {
    if (this.gone) return
    const message = read(data)
    if (message.type === 'sync') this.sync(message.kind, message.bytes)
    else if (message.type === 'json') this.json(message.text)
    else {
      this.client ??= message.states[0]?.client
      for (const { client, clock, state } of message.states) this.#seat?.set(client, clock, state)
    }
  }

  /** After a temporary refusal the client comes back, and sends again whatever the server lacks. */
  refuse(error: unknown): void {
    if (this.gone) return
    this.gone = true
    if (error instanceof Refusal) {
      this.place.socket.close(error.temporary ? 1013 : 4000 + error.status, `${error.code}: ${error.message}`)
    } else {
      this.place.fault(error)
      this.place.socket.close(1011, 'internal-error: The server failed, and has logged why')
    }
  }

  closed(): void {
    this.gone = true
    this.#seat?.leave()
    this.place.room.members.delete(this)
    this.place.release()
  }
}

/** Frames a batch of presence changes once, however many connections hear it. */
export function framedOnce(frame: (changed: readonly Presence[]) => Uint8Array): typeof frame {
  const frames = new WeakMap<readonly Presence[], Uint8Array>()
  return (changed) => {
    const framed = frames.get(changed) ?? frame(changed)
    frames.set(changed, framed)
    return framed
  }
}

export function invalidMessage(why: string): Refusal {
  return new Refusal('invalid-message', `Not a y-websocket message: ${why}`, { status: 400 })
}

const utf8 = new TextDecoder()

type Message =
  | { type: 'sync'; kind: number; bytes: Uint8Array }
  | { type: 'json'; text: string }
  | { type: 'awareness'; states: Omit<Presence, 'user'>[] }

function read(data: string | Uint8Array): Message {
  if (typeof data === 'string') throw invalidMessage('it is text, not binary')
  const decoder = decoding.createDecoder(data)
  try {
    const type = decoding.readVarUint(decoder)
    if (type === MESSAGE.sync) {
      const kind = decoding.readVarUint(decoder)
      return { type: 'sync', kind, bytes: kind === SYNC.update ? readView(decoder) : readBytes(decoder) }
    }
    if (type === MESSAGE.json) return { type: 'json', text: utf8.decode(readView(decoder)) }
    if (type === MESSAGE.awareness) return { type: 'awareness', states: readStates(readBytes(decoder)) }
    // Who is there is sent unasked.
    if (type === MESSAGE.queryAwareness) return { type: 'awareness', states: [] }
  } catch {
    throw invalidMessage('it is cut short or garbled')
  }
  throw invalidMessage('its type is unknown')
}

/** A copy, since lib0 reads past the end of a view into whatever shares its buffer. */
function readBytes(decoder: decoding.Decoder): Uint8Array {
  return new Uint8Array(readView(decoder))
}

/** Spares the copy. Whoever keeps it, or hands it to Yjs, copies it first. */
function readView(decoder: decoding.Decoder): Uint8Array {
  const length = decoding.readVarUint(decoder)
  if (decoder.pos + length > decoder.arr.length) throw new RangeError('cut short')
  return decoding.readUint8Array(decoder, length)
}

function readStates(bytes: Uint8Array): Omit<Presence, 'user'>[] {
  const decoder = decoding.createDecoder(bytes)
  const states: Omit<Presence, 'user'>[] = []
  for (let left = decoding.readVarUint(decoder); left > 0; left--) {
    const [client, clock] = [decoding.readVarUint(decoder), decoding.readVarUint(decoder)]
    states.push({ client, clock, state: parseJson(decoding.readVarString(decoder)) as Presence['state'] })
  }
  return states
}
