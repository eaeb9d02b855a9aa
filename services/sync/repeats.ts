import { sessionKey } from '../../shared/merge/timeline.ts'
import type { Event } from '../../shared/protocol/event.ts'
import type { Submission } from '../../shared/protocol/writer.ts'
import { REMEMBERED } from './limits.ts'

export interface StoredRepeats {
  readonly keys: [string, number][]
  readonly sessions: [string, { count: number; seq: number }][]
}

const keyOf = ({ actor, key }: Pick<Submission, 'actor' | 'key'>): string => JSON.stringify([actor, key])

/** What has been applied already, so that a repeat is not. */
export class Repeats {
  #keys: Map<string, number>
  #sessions: Map<string, { count: number; seq: number }>

  constructor(stored?: StoredRepeats) {
    this.#keys = new Map(stored?.keys)
    this.#sessions = new Map(stored?.sessions)
  }

  record(event: Event): void {
    if (event.key !== undefined) this.#keys = newest(this.#keys.set(keyOf(event), event.seq))
    if (event.count === undefined) return
    this.#sessions.delete(sessionKey(event))
    this.#sessions = newest(this.#sessions.set(sessionKey(event), { count: event.count, seq: event.seq }))
  }

  seqOfKey(submission: Submission): number | undefined {
    return submission.key === undefined ? undefined : this.#keys.get(keyOf(submission))
  }

  lastOfSession(submission: Submission): { count: number; seq: number } {
    return this.#sessions.get(sessionKey(submission)) ?? { count: 0, seq: 0 }
  }

  toJSON(): StoredRepeats {
    return { keys: [...this.#keys], sessions: [...this.#sessions] }
  }
}

/** Forgets in bulk, since taking a Map's first entry over and over is slow. */
function newest<Value>(entries: Map<string, Value>): Map<string, Value> {
  return entries.size > REMEMBERED * 1.25 ? new Map([...entries].slice(-REMEMBERED)) : entries
}
