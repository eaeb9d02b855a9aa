import { BBox } from '../../shared/geometry/bbox.ts'
import type { Change } from '../../shared/model/change.ts'
import { refsOf } from '../../shared/model/feature.ts'
import type { Id } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import { type AuthorList, authorsAmong } from '../../shared/protocol/authors.ts'
import { ofOneWorkspace } from '../../shared/protocol/epoch.ts'
import type { Notice } from '../../shared/protocol/event.ts'
import type { SdkNews } from '../../shared/protocol/yjs-wire.ts'
import { Areas } from './areas.ts'
import { Autosave, type Kept } from './autosave.ts'
import { fetchBase, IDS_A_REQUEST, type Wanted } from './base-requests.ts'
import type { Cache, StoredEdit } from './cache.ts'
import { Crossing } from './crossing.ts'
import { Listeners, type Peer, type Status } from './events.ts'
import { Outbox } from './outbox.ts'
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
  readonly peers = new Map<number, Peer>()
  hello: Kept['hello']
  status: Status = { state: 'offline', waiting: 0 }
  /** How often the socket has closed or failed to open. */
  losses = 0
  /** Why the server does not want another try. */
  final: Refusal | undefined
  #areas = new Areas()
  #socket: MapSocket
  /** Set from the news of a compaction until the new epoch has been loaded. */
  #crossing: Crossing | undefined
  #presence: Peer['state'] = {}
  #storageError: Refusal | undefined
  /** Set when a viewer's edits have been held back. The server refuses the socket that brought them. */
  #heldBack = false
  #fetching: Promise<void> | undefined
  /** The events whose notices have been told: they come both with an ack and with their commit. */
  readonly #told = new Set<number>()
  #untold: { seq: number; notices: readonly Notice[] }[] = []
  readonly #autosave: Autosave | undefined
  readonly #waiters = new Set<() => void>()
  readonly #ended = new AbortController()

  constructor(server: Server, cache: Cache | undefined) {
    this.server = server
    const failed = (error: unknown): void => this.storageFailed(error)
    this.outbox = new Outbox(cache, () => this.#send(), failed)
    const kept = (): Kept => ({
      hello: this.hello,
      confirmed: this.replica.confirmed,
      areas: this.#areas,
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

  /** Whether edits of others have brought in objects that are still being fetched. */
  get fetching(): boolean {
    return this.#fetching !== undefined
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
    for (const area of base?.areas ?? []) this.#areas.loaded.push(BBox.parse(area))
    for (const area of this.#areas.loaded) this.#areas.watched.add(area)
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
    const areas = this.#areas
    if (areas.covers(box)) return
    areas.watched.add(box)
    try {
      if (await this.#fetchBase(box)) areas.loaded.push(box)
    } catch (error) {
      areas.watched.delete(box)
      throw error
    }
    // Going offline may come without warning.
    void this.#autosave?.flush()
  }

  async loadObjects(ids: readonly Id[]): Promise<void> {
    const { graph } = this.replica
    const lacks = (id: Id): boolean => !graph.get(id) && !graph.isDeleted(id)
    const wanted = [...new Set(ids)].filter(
      (id) => lacks(id) || (id[0] === 'w' && refsOf(graph.get(id)).some(lacks)),
    )
    for (let at = 0; at < wanted.length; at += IDS_A_REQUEST) {
      await this.#fetchBase(wanted.slice(at, at + IDS_A_REQUEST))
    }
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
        this.#areas.review(this.replica.confirmed, changes)
        this.#fetchWanted()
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
        this.#forgetPeers()
        this.update()
      },
    })
    return socket
  }

  /** The workspace and epoch that the socket's document is of. */
  get #following(): string | undefined {
    return this.#crossing?.workspace ?? this.hello?.workspace
  }

  #forgetPeers(): void {
    if (this.peers.size > 0) this.listeners.emit('presence', [])
    this.peers.clear()
  }

  /** A socket carries one document, so a new document needs a new one. */
  #replaceSocket(): void {
    this.#socket.destroy()
    this.#forgetPeers()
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
      for (const ack of news.acks) if (ack.notices.length > 0) this.#untold.push(ack)
      for (const { seq, warnings = [] } of news.acks)
        for (const warning of warnings) this.listeners.emit('warning', { ...warning, seq })
      this.#send()
      // A repeat's ack can come after its commit.
      if (news.acks.some(({ seq }) => seq <= this.replica.confirmed.seq)) this.#show([])
    } else if (news.type === 'notices') {
      this.#untold.push(news)
      this.#tell()
    } else if (news.type === 'presence') {
      for (const { client, user, state } of news.presences) {
        if (state && client !== this.#socket.client) this.peers.set(client, { client, user, state })
        else this.peers.delete(client)
      }
      if (news.presences.some(({ client }) => client !== this.#socket.client))
        this.listeners.emit('presence', [...this.peers.values()])
    } else if (news.type === 'out-of-order') {
      this.#socket.disconnect()
      this.outbox.renumber()
      this.#socket.connect()
    } else if (news.type === 'synced') {
      if (this.#crossing) void this.#finishCrossing(this.#crossing)
      else this.#fetchWanted()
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
    this.#tell()
    this.update()
  }

  /** A notice is told once the map shows what it is about. */
  #tell(): void {
    const due = this.#untold.filter(({ seq }) => seq <= this.replica.confirmed.seq)
    if (due.length === 0) return
    this.#untold = this.#untold.filter(({ seq }) => seq > this.replica.confirmed.seq)
    for (const { seq, notices } of due) {
      if (this.#told.has(seq)) continue
      this.#told.add(seq)
      for (const notice of notices) this.listeners.emit('notice', { ...notice, seq })
    }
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
    const fetched = await crossing.fetch(this.server, [...this.#areas.loaded]).catch(() => false)
    crossing.fetching = false
    if (!wanted() || !this.hello) return
    if (!fetched) {
      crossing.online = false
      setTimeout(() => this.#socket.synced && this.#finishCrossing(crossing), CROSSING_RETRY_MS)
      return this.update()
    }
    const changes = crossing.finish()
    this.#crossing = undefined
    this.hello = { ...this.hello, workspace: crossing.workspace }
    this.replica.replace(crossing.confirmed)
    this.#areas.rebased(crossing.dropped)
    this.#areas.review(crossing.confirmed, changes)
    this.#fetchWanted()
    this.#show(changes)
  }

  /** The workspace was restored or made anew under its name. Unsaved edits go to the new one. */
  #startOver(): void {
    const { loaded } = this.#areas
    this.#crossing = undefined
    this.outbox.settle(Infinity)
    this.#told.clear()
    this.#untold = []
    this.#areas = new Areas()
    const changes = this.replica.reset()
    this.#replaceSocket()
    this.#show(changes)
    // An area that fails is not counted as loaded, so the next `load` fetches it.
    for (const area of loaded) this.load(area).catch(() => undefined)
  }

  /** False if the answer is from another workspace of this name. */
  async #fetchBase(wanted: Wanted): Promise<boolean> {
    for (;;) {
      const asked = this.hello?.workspace
      const { workspace, features } = await fetchBase(this.server, wanted)
      const held = this.hello?.workspace
      if (!held || !ofOneWorkspace(workspace, held) || this.closed) return false
      if (workspace === held && !this.#crossing) {
        this.#show(this.replica.confirmed.addBase(features))
        return true
      }
      // The base of one epoch does not go with the overlay of another.
      const crossed = (): boolean => this.hello?.workspace !== asked && !this.#crossing
      await this.until(() => crossed() || !(this.#socket.open || this.#crossing?.online))
      if (!crossed())
        throw new Refusal('not-synced', 'The map has been compacted: connect before loading more', {
          status: 503,
        })
    }
  }

  #fetchWanted(): void {
    const { wanted } = this.#areas
    if (this.#fetching || wanted.size === 0) return
    const ids = [...wanted].slice(0, IDS_A_REQUEST)
    for (const id of ids) wanted.delete(id)
    const finish = (failed: boolean): void => {
      this.#fetching = undefined
      // They are tried again at the next commit or sync.
      if (failed) for (const id of ids) wanted.add(id)
      else this.#fetchWanted()
      this.update()
    }
    this.#fetching = this.#fetchBase(ids).then(
      () => finish(false),
      () => finish(true),
    )
  }
}
