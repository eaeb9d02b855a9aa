import { type Bus, localBus } from '../log/coordination.ts'
import { escapeName } from '../log/names.ts'
import type { Nats } from '../log/nats.ts'
import type { Peers } from './peers.ts'

const subjectOf = (topic: string): string => `wayloom.bus.${escapeName(topic)}`

/** This process hears its own messages at once, and goes on hearing them while NATS is away. */
export function clusterBus(nats: Nats, peers: Peers): Bus {
  const local = localBus()
  return {
    publish(topic, message) {
      local.publish(topic, message)
      nats.tell(subjectOf(topic), JSON.stringify(message))
    },
    subscribe(topic, listener) {
      const stops = [
        local.subscribe(topic, listener),
        peers.listen(subjectOf(topic), (message) => listener(message.json())),
      ]
      return () => {
        for (const stop of stops) stop()
      }
    },
  }
}
