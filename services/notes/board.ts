import { setTimeout as delay } from 'node:timers/promises'
import { MAX_TEXT_LENGTH } from '../../shared/model/limits.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { NewNote, NoteBoard, NoteQuery, NoteReply } from '../../shared/notes/board.ts'
import {
  addingEntry,
  firstEntry,
  NOTE_KIND,
  type Note,
  noteCounts,
  noteEntries,
  noteEntryIn,
  noteOf,
} from '../../shared/notes/note.ts'
import type { Json } from '../../shared/protocol/event.ts'
import { type Feed, feedTopic } from '../../shared/protocol/feed.ts'
import type { IndexedMap } from '../../shared/spatial/index.ts'
import type { Follower, Followers } from '../runtime/follower.ts'
import type { Context } from '../runtime/service.ts'
import { entryFor, threadOf } from './entries.ts'

const MAX_TRIES = 40

type Answer = { seq: number; note: Note }

/** Notes are records, so the board keeps nothing of its own, and reads them where the map is followed anyway. */
export class Board implements NoteBoard {
  readonly #context: Context
  readonly #maps: Followers<IndexedMap>
  /**
   * Each workspace's last write, which the next waits for. Of two at once, one would be refused and have to start
   * over.
   */
  readonly #turns = new Map<string, Promise<unknown>>()

  constructor(context: Context, maps: Followers<IndexedMap>) {
    this.#context = context
    this.#maps = maps
  }

  list(
    workspace: string,
    { bbox, object, before = Infinity, minSeq }: NoteQuery,
  ): Promise<{ seq: number; notes: Note[] }> {
    return this.#maps.read(workspace, minSeq, ({ state: { records, seq } }) => {
      const notes: Note[] = []
      for (let id = Math.min(noteCounts(records).notes, before - 1); id > 0; id--) {
        const first = firstEntry(records, id)
        if (
          !first ||
          (object && first.object !== object) ||
          bbox?.containsPoint(first.lon, first.lat) === false
        )
          continue
        notes.push(noteOf(noteEntries(records, id)))
      }
      return { seq, notes }
    })
  }

  get(workspace: string, id: number, minSeq?: number): Promise<Answer> {
    return this.#maps.read(workspace, minSeq, ({ state }) => ({
      seq: state.seq,
      note: noteOf(threadOf(state.records, id)),
    }))
  }

  write(workspace: string, user: string, step: NewNote | NoteReply): Promise<Answer> {
    const written = Promise.resolve(this.#turns.get(workspace)).then(() => this.#write(workspace, user, step))
    const turn = written
      .catch(() => undefined)
      .then(() => this.#turns.get(workspace) === turn && this.#turns.delete(workspace)) as Promise<unknown>
    this.#turns.set(workspace, turn)
    return written
  }

  async #write(workspace: string, user: string, step: NewNote | NoteReply): Promise<Answer> {
    for (let tries = 1; ; tries++) {
      try {
        const { seq, id } = await this.#maps.read(workspace, undefined, (follower) =>
          this.#submit(follower, user, step),
        )
        const { note } = await this.get(workspace, id, seq)
        const items = [{ bbox: [note.lon, note.lat, note.lon, note.lat] as const, value: note as Json }]
        this.#context.bus.publish(feedTopic(workspace), {
          type: 'notes',
          seq,
          items,
          removed: [],
        } satisfies Feed)
        return { seq, note }
      } catch (error) {
        if (!(error instanceof Refusal) || error.code !== 'record-changed') throw error
        if (tries === MAX_TRIES)
          throw new Refusal('overloaded', 'Many notes are being written: try again', { status: 503 })
        await delay(Math.random() * 5 * tries)
      }
    }
  }

  async #submit(
    { state, projection, log }: Follower<IndexedMap>,
    user: string,
    step: NewNote | NoteReply,
  ): Promise<{ seq: number; id: number }> {
    const entry = entryFor(state.records, projection, user, step)
    const { seq } = await this.#context.writer.submit(log.name, {
      actor: user,
      kind: NOTE_KIND,
      commands: [],
      comment: entry.text.slice(0, MAX_TEXT_LENGTH).replace(/\p{Surrogate}$/u, '') || undefined,
      key: step.key && `note/${step.key}`,
      ...addingEntry(state.records, entry),
    })
    if (!step.key) return { seq, id: entry.id }
    // A repeated key is answered with the first event, which may be about another note.
    const first = noteEntryIn((await log.read(seq - 1, 1))[0])
    const samePlace = first?.lat === entry.lat && first.lon === entry.lon
    if (samePlace && first.action === entry.action && first.text === entry.text) return { seq, id: first.id }
    const message = `The key "${step.key}" was used for another note, at seq ${seq}`
    throw new Refusal('key-reused', message, { status: 409, details: { seq } })
  }
}
