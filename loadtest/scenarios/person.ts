import type { Feature } from '../../shared/model/feature.ts'
import type { ClientMessage, ServerMessage } from '../../shared/protocol/live.ts'
import { nextEdit, type Surroundings } from './edits.ts'
import { COUNTERS, type HttpRequest, type Platform, type Socket } from './platform.ts'
import { GRACE_SECONDS, type Run, type Settings } from './scenarios.ts'
import { BLOCK, bodyOf, CORNER, sideOf, workspaceUrl } from './town.ts'

/** The tag that holds `person/count/time` of an object's latest edit. */
const STAMP = 'load:sent'
const PAN_SHARE = 0.1
const HALF_VIEW = 2 * BLOCK
const RETRY_MS = 500
const AUDIT_AFTER_MS = 500

const pause = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, Math.max(0, ms)))

/** One visitor on the JSON socket, who pans, perhaps edits, and comes back after a cut as a client should. */
export class Person {
  readonly #platform: Platform
  readonly #settings: Settings
  readonly #run: Run
  readonly #index: number
  readonly #features = new Map<string, Feature>()
  readonly #unanswered = new Map<string, { readonly text: string; readonly sent: number; resent?: boolean }>()
  readonly #acked: { readonly key: string; readonly seq: number }[] = []
  #socket: Socket | undefined
  #open = false
  #retryAt = 0
  #centre = { lat: 0, lon: 0 }
  /** The `seq` of what it shows, once it shows something. */
  #seq: number | undefined
  /** When it asked for the view that has yet to come. */
  #asked: number | undefined
  #watchingSince = 0
  #edits = 0
  #ids = 0

  /** `index` counts from 0. */
  constructor(platform: Platform, settings: Settings, run: Run, index: number) {
    this.#platform = platform
    this.#settings = settings
    this.#run = run
    this.#index = index
  }

  async visit(): Promise<void> {
    const { seconds, storms, pauseMs, people } = this.#settings
    const { started } = this.#run
    const end = started + seconds * 1000
    const cuts = Array.from({ length: storms }, (_, i) => started + (seconds * 1000 * (i + 1)) / (storms + 1))
    // k6 passes over the threshold of a metric that has no sample.
    for (const counter of COUNTERS) this.#platform.record(counter, 0)
    // People arrive over the first tenth of the run.
    await pause(started + (seconds * 100 * this.#index) / people - Date.now())
    this.#wander()
    while (Date.now() < end) {
      if (cuts[0] <= Date.now()) {
        cuts.shift()
        this.#cut()
      }
      this.#connect()
      await pause(Math.min(2 * pauseMs * Math.random(), (cuts[0] ?? end) - Date.now()))
      if (this.#open && this.#asked === undefined && Date.now() < end) this.#act()
    }
    while (
      (this.#unanswered.size > 0 || this.#asked !== undefined) &&
      Date.now() < end + GRACE_SECONDS * 1000
    ) {
      this.#connect()
      await pause(50)
    }
    if (this.#asked !== undefined) this.#fail('never got the view that they asked for')
    this.#hangUp()
    this.#platform.record('edits_lost', this.#unanswered.size)
    // Not while others may still be timing their last edits.
    await pause(end + AUDIT_AFTER_MS - Date.now())
    await this.#audit().catch((error: Error) => this.#fail(error.message))
  }

  #act(): void {
    if (Math.random() < PAN_SHARE) {
      this.#wander()
      this.#subscribe()
    } else if (this.#index % this.#settings.editorEvery === 0) this.#edit()
  }

  #wander(): void {
    const reach = (sideOf(this.#settings) - 1) * BLOCK
    this.#centre = { lat: CORNER.lat + Math.random() * reach, lon: CORNER.lon + Math.random() * reach }
    this.#seq = undefined
  }

  #subscribe(): void {
    const { lat, lon } = this.#centre
    const bbox = [lon - HALF_VIEW, lat - HALF_VIEW, lon + HALF_VIEW, lat + HALF_VIEW]
    if (this.#asked === undefined) this.#asked = Date.now()
    this.#socket?.send(JSON.stringify({ type: 'subscribe', bbox, after: this.#seq }))
  }

  #edit(): void {
    const [key, sent] = [`${this.#index}/${++this.#edits}`, Date.now()]
    const newId = (type: string): string => `${type}-${(this.#index + 1) * 1e7 + ++this.#ids}`
    const commands = nextEdit({
      ...this.#centre,
      features: this.#features,
      settled: this.#unanswered.size === 0,
      stamp: { [STAMP]: `${key}/${sent}` },
      newId: newId as Surroundings['newId'],
    })
    const text = JSON.stringify({ type: 'edit', key, seen: this.#seq, commands } satisfies ClientMessage)
    this.#unanswered.set(key, { text, sent })
    this.#socket?.send(text)
  }

  #connect(): void {
    if (this.#socket || Date.now() < this.#retryAt) return
    const { url, headers } = this.#settings
    const address = `${url.replace('http', 'ws')}/v1/live/${this.#run.workspace}?user=person-${this.#index}`
    if (this.#asked === undefined) this.#asked = Date.now()
    const socket: Socket = this.#platform.connect(address, headers, {
      open: () => {
        if (socket !== this.#socket) return
        this.#open = true
        this.#subscribe()
        for (const edit of this.#unanswered.values()) {
          edit.resent = true
          socket.send(edit.text)
        }
      },
      message: (text) => {
        if (socket === this.#socket) this.#hear(JSON.parse(text))
      },
      end: (why) => {
        if (socket !== this.#socket) return
        this.#fail(`lost the connection: ${why}`)
        this.#hangUp()
        this.#retryAt = Date.now() + RETRY_MS
      },
    })
    this.#socket = socket
  }

  /** An editor is cut off with an edit on its way, which is then sent again under the same key. */
  #cut(): void {
    // One who is still coming back from the last cut is left to finish.
    if (!this.#open || this.#asked !== undefined) return
    this.#act()
    this.#hangUp()
    this.#platform.record('reconnects', 1)
  }

  #hangUp(): void {
    const socket = this.#socket
    this.#socket = undefined
    this.#open = false
    socket?.close()
  }

  #hear(message: ServerMessage): void {
    if (message.type === 'snapshot' || message.type === 'changes') this.#show(message)
    else if (message.type === 'notice') this.#platform.record('notices', 1)
    else if (message.type === 'error') this.#fail(message.error.message)
    else if (message.type === 'refused') {
      this.#unanswered.delete(String(message.key))
      this.#fail(`had an edit refused: ${message.error.message}`)
    } else if (message.type === 'ack') {
      const edit = this.#unanswered.get(String(message.key))
      if (!edit) return
      this.#unanswered.delete(String(message.key))
      this.#acked.push({ key: String(message.key), seq: message.seq })
      this.#platform.record(edit.resent ? 'resent_ack_time' : 'ack_time', Date.now() - edit.sent)
      this.#platform.record('edits_acked', 1)
    }
  }

  #show(message: Extract<ServerMessage, { type: 'snapshot' | 'changes' }>): void {
    const panning = this.#seq === undefined
    // Changes to the view that it has just left.
    if (panning && message.type === 'changes') return
    if (this.#asked !== undefined) {
      this.#platform.record('view_time', Date.now() - this.#asked)
      this.#asked = undefined
      this.#watchingSince = Date.now()
    }
    if (message.type === 'snapshot') this.#features.clear()
    else for (const id of message.removed) this.#features.delete(id)
    for (const feature of message.features) {
      this.#time(feature)
      this.#features.set(feature.id, feature)
    }
    this.#seq = message.seq
  }

  #time({ id, tags }: Feature): void {
    const stamp = tags[STAMP]
    if (stamp === undefined || stamp === this.#features.get(id)?.tags[STAMP]) return
    const [author, , sent] = stamp.split('/').map(Number)
    if (author === this.#index || sent <= this.#watchingSince) return
    this.#platform.record('edit_to_peer_time', Date.now() - sent)
    this.#platform.record('edits_seen', 1)
  }

  /** An acknowledgement is a promise: the log must hold that edit at that `seq`. */
  async #audit(): Promise<void> {
    for (const { key, seq } of this.#acked) {
      const url = `${workspaceUrl(this.#settings, this.#run)}/events?after=${seq - 1}&limit=1`
      const request: HttpRequest = { method: 'GET', url, headers: this.#settings.headers }
      const [event] = JSON.parse(bodyOf(request, await this.#platform.request(request))).events
      if (!JSON.stringify(event?.commands ?? []).includes(`"${key}/`)) this.#platform.record('edits_lost', 1)
    }
  }

  #fail(what: string): void {
    this.#platform.record('errors', 1)
    this.#platform.warn(`person ${this.#index}: ${what}`)
  }
}
