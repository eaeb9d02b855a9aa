import { randomInt } from 'node:crypto'
import { BBox } from '../../shared/geometry/bbox.ts'
import type { Presence, Presences, Seat } from '../../shared/protocol/presence.ts'
import type { Client, Viewports } from './viewports.ts'

/** With more people than this, a cursor is shown only to those who are looking at it. */
const CROWDED = 100

interface Person {
  readonly user: string
  readonly text: string
  readonly cursor: BBox | undefined
  /** Undefined: everyone. */
  readonly shownTo: Set<Client> | undefined
}

interface Speaker {
  readonly seat: Seat
  readonly id: number
  clock: number
  state: Presence['state']
}

/** A workspace's presence, to and from its JSON clients. Nobody hears their own. */
export class PresenceFanout {
  readonly #people = new Map<number, Person>()
  readonly #clients = new Set<Client>()
  readonly #speakers = new Map<Client, Speaker>()
  readonly #speakerOf = new Map<number, Client>()
  readonly #viewports: Viewports
  readonly #sit: (user: string) => Seat
  readonly #ear: Seat

  constructor(presences: Presences, workspace: string, viewports: Viewports) {
    this.#viewports = viewports
    this.#sit = (user) => presences.join(workspace, user, () => {})
    this.#ear = presences.join(workspace, '', (changed) => this.#hear(changed))
  }

  join(client: Client): void {
    this.#clients.add(client)
    const texts = [...this.#people.values()].filter(({ shownTo }) => !shownTo).map(({ text }) => text)
    send(client, texts)
  }

  /** The client's viewport has moved. */
  look(client: Client, box: BBox): void {
    const texts: string[] = []
    for (const [id, { user, text, cursor, shownTo }] of this.#people) {
      if (!shownTo || !cursor || this.#speakerOf.get(id) === client) continue
      if (!box.intersects(cursor)) {
        if (shownTo.delete(client)) texts.push(textOf(id, user, null))
      } else if (!shownTo.has(client)) {
        shownTo.add(client)
        texts.push(text)
      }
    }
    send(client, texts)
  }

  speak(client: Client, state: Presence['state']): void {
    let speaker = this.#speakers.get(client)
    if (!speaker) {
      speaker = { seat: this.#sit(client.user), id: randomInt(2 ** 32), clock: 0, state: null }
      this.#speakers.set(client, speaker)
      this.#speakerOf.set(speaker.id, client)
    }
    speaker.seat.set(speaker.id, ++speaker.clock, state)
    speaker.state = state
  }

  /** Yjs clients drop a state that has not been repeated for 30 seconds. */
  renew(): void {
    for (const [client, { state }] of this.#speakers) if (state) this.speak(client, state)
  }

  leave(client: Client): void {
    this.#clients.delete(client)
    for (const { shownTo } of this.#people.values()) shownTo?.delete(client)
    const speaker = this.#speakers.get(client)
    if (!speaker) return
    this.#speakers.delete(client)
    this.#speakerOf.delete(speaker.id)
    speaker.seat.leave()
  }

  close(): void {
    this.#ear.leave()
  }

  #hear(changed: readonly Presence[]): void {
    const news = new Map<Client, string[]>()
    for (const { client: id, user, state } of changed) {
      const known = this.#people.get(id)
      const text = textOf(id, user, state)
      if (known ? known.text === text : !state) continue
      const tell = (client: Client, what: string): void => {
        if (client !== this.#speakerOf.get(id) && !news.get(client)?.push(what)) news.set(client, [what])
      }
      const cursor = cursorOf(state)
      const shownTo = state ? this.#audience(cursor) : new Set<Client>()
      if (state) this.#people.set(id, { user, text, cursor, shownTo })
      else this.#people.delete(id)
      for (const client of shownTo ?? this.#clients) tell(client, text)
      if (!known || !shownTo) continue
      const gone = textOf(id, user, null)
      for (const client of known.shownTo ?? this.#clients) if (!shownTo.has(client)) tell(client, gone)
    }
    for (const [client, texts] of news) send(client, texts)
  }

  #audience(cursor: BBox | undefined): Person['shownTo'] {
    if (!cursor || this.#people.size <= CROWDED) return undefined
    return new Set([...this.#viewports.meeting(cursor)].flatMap(({ clients }) => [...clients]))
  }
}

function cursorOf(state: Presence['state']): BBox | undefined {
  const [lat, lon] = Array.isArray(state?.cursor) ? state.cursor : []
  return typeof lat === 'number' && typeof lon === 'number' ? BBox.between(lon, lat, lon, lat) : undefined
}

function textOf(client: number, user: string, state: Presence['state']): string {
  return JSON.stringify({ client, user, state })
}

function send(client: Client, texts: readonly string[]): void {
  if (texts.length > 0) client.send(`{"type":"presence","presences":[${texts.join()}]}`)
}
