import { escapeName } from '../log/names.ts'
import type { Nats } from '../log/nats.ts'
import { type Bus, localBus } from '../runtime/coordination.ts'
import { pack, unpack } from './packet.ts'
import type { Peers } from './peers.ts'

/** Which piece of a message this is. A message that is too large for NATS goes in several, one after another. */
type Piece = [sender: string, index: number, count: number]

const PIECE_ROOM = 64
const subjectOf = (topic: string): string => `wayloom.bus.${escapeName(topic)}`

/** This process hears its own messages at once, and goes on hearing them while NATS is away. */
export function clusterBus(nats: Nats, peers: Peers): Bus {
  const local = localBus()
  return {
    publish(topic, message) {
      local.publish(topic, message)
      const bytes = Buffer.from(JSON.stringify(message))
      const size = nats.maxPayload - PIECE_ROOM
      const count = Math.ceil(bytes.length / size)
      for (let i = 0; i < count; i++) {
        const piece: Piece = [peers.id, i, count]
        nats.tell(subjectOf(topic), pack(piece, bytes.subarray(i * size, (i + 1) * size)))
      }
    },
    subscribe(topic, listener) {
      const begun = new Map<string, Uint8Array[]>()
      const stopLocal = local.subscribe(topic, listener)
      const stopRemote = peers.listen(subjectOf(topic), ({ data }) => {
        const [[sender, index, count], bytes] = unpack<Piece>(data)
        const pieces = index === 0 ? [] : begun.get(sender)
        begun.delete(sender)
        if (pieces?.length !== index) return
        if (pieces.push(bytes) < count) begun.set(sender, pieces)
        else listener(JSON.parse(Buffer.concat(pieces).toString()))
      })
      return () => {
        stopLocal()
        stopRemote()
      }
    },
  }
}
