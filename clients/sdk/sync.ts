import { BBox } from '../../shared/geometry/bbox.ts'
import type { Change } from '../../shared/model/change.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import { type AuthorList, authorsAmong } from '../../shared/protocol/authors.ts'
import { ofOneWorkspace } from '../../shared/protocol/epoch.ts'
import type { SdkNews } from '../../shared/protocol/yjs-wire.ts'
import { Autosave, type Kept } from './autosave.ts'
import type { Cache, StoredEdit } from './cache.ts'
import { Crossing } from './crossing.ts'
import { Listeners, type Peer, type Status } from './events.ts'
import { Loader } from './loader.ts'
import { Notices } from './notices.ts'
import { Outbox } from './outbox.ts'
import { Peers } from './peers.ts'
import { Replica } from './replica.ts'
import type { Server } from './server.ts'
import { MapSocket } from './socket.ts'
import { claimSession } from './storage.ts'
import { Stranded } from './stranded.ts'

const CROSSING_RETRY_MS = 2000

/** Keeps a replica in step with the server, and with storage. */
export class Sync {
  readonly server: Server
  readonly listeners = new Listeners()
  readonly replica = new Replica()
  readonly outbox: Outbox
  readonly stranded: Stranded | undefined
  readonly peers = new Peers(this.listeners)
  readonly loader: Loader
  hello: Kept['hello']
  status: Status = { state: 'offline', waiting: 0 }
  /** How often the socket has closed or failed to open. */
  losses = 0
  /** Why the server does not want another try. */
  final: Refusal | undefined
  #socket: MapSocket
  /** Set from the news of a compaction until the new epoch has been loaded. */
  #crossing: Crossing | undefined
  #presence: Peer['state'] = {}
  #storageError: Refusal | undefined
  /** Set when a viewer's edits have been held back. The server refuses the socket that brought them. */
  #heldBack = false
  readonly #notices = new Notices(this.listeners)
  readonly #autosave: Autosave | undefined
  readonly #waiters = new Set<() => void>()
  readonly #ended = new AbortController()

  constructor(server: Server, cache: Cache | undefined) {
    this.server = server
    const failed = (error: unknown): void => this.storageFailed(error)
    this.outbox = new Outbox(cache, () => this.#send(), failed)
    this.loader = new Loader({
      server,
      replica: this.replica,
      held: () => (this.closed ? undefined : this.hello?.workspace),
      crossing: () => this.#crossing !== undefined,
      connected: () => this.#socket.open || (this.#crossing?.online ?? false),
      until: (done) => this.until(done),
      show: (changes) => this.#show(changes),
      update: () => this.update(),
    })
    const kept = (): Kept => ({
      hello: this.hello,
      confirmed: this.replica.confirmed,
      areas: this.loader.areas,
      outbox: this.outbox,
    })
    this.#autosave = cache && new Autosave(cache, kept, failed)
    this.stranded = cache?.listsUsers
      ? new Stranded(cache, {
          outbox: this.outbox,
          state: () => ({ synced: this.synced, viewer: this.hello?.role === 'viewer' }),
          changed: () => {
            this.#send()
            this.#show([])
          },
        })
      : undefined
    this.#socket = this.#newSocket()
  }

  get synced(): boolean {
    return this.#socket.synced && !this.#crossing
  }

  get closed(): boolean {
    return this.#ended.signal.aborted
  }

  /** Picks up where the last page left off. `shared` storage may be in use by other tabs. */
  async restore(
    { overlay, base, edits }: Awaited<ReturnType<Cache['read']>>,
    shared: boolean,
  ): Promise<void> {
    const sessions = new Map<string, StoredEdit[]>()
    for (const edit of edits.toSorted((a, b) => a.time - b.time)) {
      if (!sessions.get(edit.session)?.push(edit)) sessions.set(edit.session, [edit])
    }
    for (const [session, stored] of sessions) {
      const free = shared ? await claimSession(session, this.#ended.signal) : true
      if (free !== false) this.outbox.adopt(stored, free === true)
    }
    if (shared && !sessions.has(this.outbox.session))
      await claimSession(this.outbox.session, this.#ended.signal)
    const { confirmed } = this.replica
    this.hello = overlay
    if (overlay) confirmed.applyUpdate(overlay.seq, overlay.update)
    for (const area of base?.areas ?? []) this.loader.areas.loaded.push(BBox.parse(area))
    for (const area of this.loader.areas.loaded) this.loader.areas.watched.add(area)
    this.#show(confirmed.addBase(base?.features ?? []))
    if (shared) this.stranded?.watch(this.#ended.signal)
    await this.stranded?.look().catch((error: unknown) => this.storageFailed(error))
  }

  connect(): void {
    this.final = undefined
    this.#socket.connect()
    this.update()
  }

  disconnect(): void {
    this.#socket.disconnect()
    this.update()
  }

  async close(): Promise<void> {
    if (this.closed) return
    const stored = Promise.all([this.outbox.flushed(), this.#autosave?.flush()])
    this.#socket.destroy()
    this.#ended.abort()
    this.update()
    await stored
  }

  setPresence(state: Peer['state']): void {
    this.#presence = state
    this.#socket.setPresence(state)
  }

  async load(box: BBox): Promise<void> {
    if (this.loader.areas.covers(box)) return
    await this.loader.load(box)
    // Stored at once, since the network may go without warning.
    void this.#autosave?.flush()
  }

  /** Waits for a condition. Rejects if the map is closed or the server turns it away first. */
  until(done: () => boolean): Promise<void> {
    return new Promise((resolve, reject) => {
      const check = (): void => {
        const error = this.closed ? new Refusal('closed', 'The map has been closed') : this.final
        if (done()) resolve()
        else if (error) reject(error)
        else return
        this.#waiters.delete(check)
      }
      this.#waiters.add(check)
      check()
    })
  }

  /** Tells listeners and waiters how things stand. */
  update(): void {
    const { waiting } = this.outbox
    const online = this.synced || this.#crossing?.online
    const state = this.closed ? 'closed' : !online ? 'offline' : waiting > 0 ? 'saving' : 'saved'
    const error = this.final ?? this.#storageError
    const stranded = this.stranded?.counts
    const last = this.status
    if (
      state !== last.state ||
      waiting !== last.waiting ||
      stranded !== last.stranded ||
      error !== last.error
    ) {
      this.status = { state, waiting, ...(stranded && { stranded }), ...(error && { error }) }
      this.listeners.emit('status', this.status)
    }
    for (const check of this.#waiters) check()
  }

  storageFailed(error: unknown): void {
    this.#storageError ??= new Refusal(
      'storage-failed',
      `Unsaved edits will not survive a reload: ${String(error)}`,
    )
    this.update()
  }

  #newSocket(): MapSocket {
    const { doc } = this.#crossing?.confirmed ?? this.replica.confirmed
    const socket: MapSocket = new MapSocket(this.server, doc, {
      position: (): Record<string, string> =>
        this.#following ? { workspace: this.#following, after: String(this.replica.confirmed.seq) } : {},
      opened: () => {
        this.outbox.resendAll()
        this.#send()
      },
      news: (news) => this.#hear(news),
      commit: (seq, update, authors) => {
        if (this.#crossing) return this.#crossing.applyUpdate(seq, update)
        const changes = this.replica.confirmed.applyUpdate(seq, update)
        this.loader.complete(changes)
        this.#show(changes, authors)
      },
      lost: (final) => {
        if (this.#socket !== socket) return
        if (this.#crossing) this.#crossing.online = false
        const again = this.#heldBack && final?.code === 'forbidden'
        this.#heldBack = false
        if (again) return this.connect()
        this.losses++
        this.final ??= final
        void this.#autosave?.flush()
        this.peers.clear()
        this.update()
      },
    })
    return socket
  }

  /** The workspace and epoch that the socket's document is of. */
  get #following(): string | undefined {
    return this.#crossing?.workspace ?? this.hello?.workspace
  }

  /** A socket carries one document, so a new document needs a new one. */
  #replaceSocket(): void {
    this.#socket.destroy()
    this.peers.clear()
    this.#socket = this.#newSocket()
    this.#socket.setPresence(this.#presence)
    this.#socket.connect()
  }

  #send(): void {
    if (this.#socket.open) this.#socket.send(this.outbox.take())
  }

  #hear(news: SdkNews): void {
    if (news.type === 'hello') {
      const known = this.#following ?? news.workspace
      const same = ofOneWorkspace(known, news.workspace)
      // What is stored stays that of the old epoch until the new one is whole.
      this.hello = { ...news, workspace: (same && this.hello?.workspace) || news.workspace }
      if (news.role === 'viewer' && this.outbox.waiting > 0 && this.stranded) {
        this.#heldBack = true
        this.stranded.holdBack()
        this.#show([])
      }
      if (!same) this.#startOver()
      else if (known !== news.workspace) this.#cross(news.workspace)
    } else if (news.type === 'acks') {
      this.outbox.acknowledge(news.acks)
      for (const ack of news.acks) this.#notices.add(ack)
      for (const { seq, warnings = [] } of news.acks)
        for (const warning of warnings) this.listeners.emit('warning', { ...warning, seq })
      this.#send()
      // A repeat's ack can come after its commit.
      if (news.acks.some(({ seq }) => seq <= this.replica.confirmed.seq)) this.#show([])
    } else if (news.type === 'notices') {
      this.#notices.add(news)
      this.#notices.tellUpTo(this.replica.confirmed.seq)
    } else if (news.type === 'presence') {
      this.peers.take(news.presences, this.#socket.client)
    } else if (news.type === 'out-of-order') {
      this.#socket.disconnect()
      this.outbox.renumber()
      this.#socket.connect()
    } else if (news.type === 'synced') {
      if (this.#crossing) void this.#finishCrossing(this.#crossing)
      else this.loader.complete()
    }
    this.update()
  }

  /** Shows changes of the confirmed map, with the edits that it does not hold yet run on top. */
  #show(changes: readonly Change[], authors: AuthorList = []): void {
    this.outbox.settle(this.replica.confirmed.seq)
    const shown = this.replica.rebuild(changes, this.outbox.edits)
    this.#autosave?.changed()
    if (shown.length > 0)
      this.listeners.emit('change', { changes: shown, local: false, authors: authorsAmong(authors, shown) })
    this.#notices.tellUpTo(this.replica.confirmed.seq)
    this.update()
  }

  #cross(workspace: string): void {
    const online = this.synced || (this.#crossing?.online ?? false)
    this.#crossing = new Crossing(workspace, this.replica.confirmed, online)
    this.#replaceSocket()
  }

  async #finishCrossing(crossing: Crossing): Promise<void> {
    const wanted = (): boolean => this.#crossing === crossing && !this.closed
    if (crossing.fetching || !wanted()) return
    crossing.fetching = true
    const fetched = await crossing.fetch(this.server, [...this.loader.areas.loaded]).catch(() => undefined)
    crossing.fetching = false
    if (!wanted() || !this.hello) return
    if (!fetched) {
      // False means another compaction, which the socket is about to announce. Only a failed fetch means offline.
      if (fetched === undefined) crossing.online = false
      setTimeout(() => this.#socket.synced && this.#finishCrossing(crossing), CROSSING_RETRY_MS)
      return this.update()
    }
    const changes = crossing.finish()
    this.#crossing = undefined
    this.hello = { ...this.hello, workspace: crossing.workspace }
    this.replica.replace(crossing.confirmed)
    this.loader.areas.rebased(crossing.dropped)
    this.loader.complete(changes)
    this.#show(changes)
  }

  /** The workspace was restored or made anew under its name. Unsaved edits go to the new one. */
  #startOver(): void {
    const loaded = this.loader.reset()
    this.#crossing = undefined
    this.outbox.settle(Infinity)
    this.#notices.clear()
    const changes = this.replica.reset()
    this.#replaceSocket()
    this.#show(changes)
    // An area that fails is not counted as loaded, so the next `load` fetches it.
    for (const area of loaded) this.load(area).catch(() => undefined)
  }
}
