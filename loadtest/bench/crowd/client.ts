import * as decoding from 'lib0/decoding'
import * as encoding from 'lib0/encoding'
import * as Y from 'yjs'
import { bytesFrame, jsonFrame, MESSAGE, type SdkNews, SYNC } from '../../../shared/protocol/yjs-wire.ts'
import type { Script } from './script.ts'
import { LightSocket } from './socket.ts'

/** Stock y-websocket; the same behind Hocuspocus' document name; or the SDK's commands. */
export type Protocol = 'plain' | 'hocuspocus' | 'sdk'

export interface Room {
  readonly url: string
  readonly protocol: Protocol
}

const DOCUMENT = encoding.encode((encoder) => encoding.writeVarString(encoder, 'map'))
const EMPTY_TOKEN = new Uint8Array([MESSAGE.auth, 0, 0])
const KNOWS_NOTHING = bytesFrame(MESSAGE.sync, SYNC.step1, new Uint8Array([0]))

/** One connection. It reads no more of a broadcast than its header, unless it is a probe. */
export class Client {
  socket: LightSocket
  /** Resolves with the bytes that it took to sync. */
  readonly joined: Promise<number>
  /** The bytes of the updates heard since it joined, or the SDK's last `seq`. Equal for all who heard all. */
  heard = 0
  /** Makes it a probe of Yjs updates. */
  onEdit: ((edit: number) => void) | undefined
  /** Makes it a probe of the SDK's commits. */
  onCommit: ((seq: number) => void) | undefined
  onAck: ((edit: number, seq: number) => void) | undefined
  readonly #protocol: Protocol
  readonly #script: Script
  readonly #address: string
  /** The SDK's edits that await their answer, to send again after a compaction. */
  readonly #unacked = new Set<number>()
  #greeted = false
  #synced: ((bytes: number) => void) | undefined
  #bytes = 0

  constructor({ url, protocol }: Room, script: Script, name: string) {
    this.#protocol = protocol
    this.#script = script
    const query = `?user=${name}${protocol === 'sdk' ? '&sdk=1' : ''}`
    this.#address = url + query
    this.socket = this.#connect()
    this.joined = this.socket.opened.then(() => {
      if (protocol === 'hocuspocus') this.#send(EMPTY_TOKEN)
      this.#send(KNOWS_NOTHING)
      return new Promise((resolve, reject) => {
        this.#synced = resolve
        setTimeout(() => reject(new Error(`Not synced in time: ${this.socket.fault}`)), 120_000).unref()
      })
    })
  }

  write(edit: number): void {
    const script = this.#script
    if (this.#protocol === 'sdk') {
      this.#unacked.add(edit)
      const [session, count] = [`${script.writerOf(edit)}`, script.turnOf(edit) + 1]
      const edits = [{ session, count, seen: this.heard, commands: [script.command(edit)] }]
      this.#send(jsonFrame(JSON.stringify({ type: 'edits', edits })))
    } else this.#send(bytesFrame(MESSAGE.sync, SYNC.update, script.update(edit)))
  }

  close(): void {
    this.socket.close()
  }

  #connect(): LightSocket {
    this.#greeted = false
    return new LightSocket(this.#address, (payload) => this.#read(payload))
  }

  /** A second greeting on a socket is the news of a compaction. As the SDK does, it comes back on a new one. */
  #cross(): void {
    this.socket.close()
    this.socket = this.#connect()
    for (const edit of this.#unacked) this.write(edit)
    this.#send(KNOWS_NOTHING)
  }

  #send(message: Uint8Array): void {
    this.socket.send(this.#protocol === 'hocuspocus' ? Buffer.concat([DOCUMENT, message]) : message)
  }

  #read(payload: Buffer): void {
    this.#bytes += payload.length
    const decoder = decoding.createDecoder(payload)
    if (this.#protocol === 'hocuspocus') decoder.pos = DOCUMENT.length
    const type = decoding.readVarUint(decoder)
    if (type === MESSAGE.sync) this.#sync(decoding.readVarUint(decoder), decoder)
    else if (type === MESSAGE.json) this.#news(JSON.parse(decoding.readVarString(decoder)))
    else if (type === MESSAGE.commit) {
      this.heard = decoding.readVarUint(decoder)
      this.onCommit?.(this.heard)
    }
  }

  #sync(kind: number, decoder: decoding.Decoder): void {
    if (kind === SYNC.step2) this.#join()
    if (kind !== SYNC.update || this.#synced) return
    this.heard += decoder.arr.length
    if (!this.onEdit) return
    for (const { id, length } of Y.decodeUpdate(decoding.readVarUint8Array(decoder)).structs.filter(
      isWrite,
    )) {
      for (let clock = id.clock; clock < id.clock + length; clock++) {
        const edit = this.#script.editAt(id.client, clock)
        if (edit !== undefined) this.onEdit(edit)
      }
    }
  }

  #news(news: SdkNews): void {
    if (news.type === 'synced') this.#join()
    if (news.type === 'hello' && this.#greeted) this.#cross()
    else if (news.type === 'hello') this.#greeted = true
    if (news.type !== 'acks') return
    // A refused edit is acknowledged too, with no changes. It does not count as delivered.
    for (const { session, count, seq, changes } of news.acks) {
      const edit = (count - 1) * this.#script.writers + Number(session)
      if (this.#unacked.delete(edit) && changes?.length !== 0) this.onAck?.(edit, seq)
    }
  }

  #join(): void {
    this.#synced?.(this.#bytes)
    this.#synced = undefined
  }
}

const isWrite = (struct: Y.AbstractStruct): boolean => !(struct instanceof Y.Skip)
