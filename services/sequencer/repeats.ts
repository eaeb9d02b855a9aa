import { createHash } from 'node:crypto'
import { sessionKey } from '../../shared/merge/timeline.ts'
import type { Event } from '../../shared/protocol/event.ts'
import type { Submission } from '../../shared/protocol/writer.ts'
import { REMEMBERED } from './limits.ts'

export interface StoredRepeats {
  readonly keys: [string, number][]
  readonly sessions: [string, { count: number; seq: number }][]
}

const keyOf = ({ actor, key }: Pick<Submission, 'actor' | 'key'>): string => JSON.stringify([actor, key])

/** Tells apart edits with one key. It leaves out new ids, which the server may have filled in. */
function markOf(edit: Pick<Submission, 'actor' | 'key' | 'commands'>): string {
  const bare = edit.commands.map((command) => ({
    ...command,
    newId: undefined,
    ...(command.op.startsWith('create') && { id: undefined }),
  }))
  return `${keyOf(edit)} ${createHash('sha256').update(JSON.stringify(bare)).digest('base64').slice(0, 22)}`
}

/** What has been applied already, so that a repeat is not. */
export class Repeats {
  #keys: Map<string, number>
  #sessions: Map<string, { count: number; seq: number }>

  constructor(stored?: StoredRepeats) {
    this.#keys = new Map(stored?.keys)
    this.#sessions = new Map(stored?.sessions)
  }

  record(event: Event): void {
    if (event.key !== undefined) {
      const key = keyOf(event)
      this.#keys = newest(this.#keys.set(this.#keys.has(key) ? markOf(event) : key, event.seq))
    }
    if (event.count === undefined) return
    this.#sessions.delete(sessionKey(event))
    this.#sessions = newest(this.#sessions.set(sessionKey(event), { count: event.count, seq: event.seq }))
  }

  /** Whether it is surely no repeat, and is next in its session if it has a number there. */
  isNew(submission: Submission): boolean {
    if (submission.count !== undefined) return submission.count === this.lastOfSession(submission).count + 1
    return submission.key === undefined || !this.#keys.has(keyOf(submission))
  }

  /** The first event with the submission's key, and a later one with its commands too. */
  seqsOfKey(submission: Submission): number[] {
    const first = submission.key === undefined ? undefined : this.#keys.get(keyOf(submission))
    return first === undefined ? [] : [first, this.#keys.get(markOf(submission)) ?? []].flat()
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
