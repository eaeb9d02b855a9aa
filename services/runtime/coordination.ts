import type { Json } from '../../shared/protocol/event.ts'

/** Passing news between services and servers, such as presence. Nothing is stored, and a message may be lost. */
export interface Bus {
  publish(topic: string, message: Json): void
  /** The publisher's own process hears it too. Returns how to stop. */
  subscribe(topic: string, listener: (message: Json) => void): () => void
}

export interface Lease {
  /** Fires if the lease passes to another server, say after a long pause. */
  readonly lost: AbortSignal
  release(): Promise<void>
}

/** Gives a job to one server at a time. A lease is renewed while its holder lives, and lapses when it dies. */
export interface Leases {
  /** Undefined while it is held, here or elsewhere. */
  acquire(job: string): Promise<Lease | undefined>
}

export function localBus(): Bus {
  const topics = new Map<string, Set<(message: Json) => void>>()
  return {
    publish(topic, message) {
      for (const listener of topics.get(topic) ?? []) listener(message)
    },
    subscribe(topic, listener) {
      const listeners = topics.get(topic) ?? new Set()
      topics.set(topic, listeners.add(listener))
      return () => {
        if (listeners.delete(listener) && listeners.size === 0) topics.delete(topic)
      }
    },
  }
}

export function localLeases(): Leases {
  const held = new Map<string, Lease>()
  return {
    async acquire(job) {
      if (held.has(job)) return undefined
      const lease: Lease = {
        lost: new AbortController().signal,
        async release() {
          if (held.get(job) === lease) held.delete(job)
        },
      }
      held.set(job, lease)
      return lease
    },
  }
}
