import { SerialQueue } from '../../shared/concurrency/serial-queue.ts'
import { runEdit } from '../../shared/edits/index.ts'
import { refusalOf } from '../../shared/merge/rebase.ts'
import type { Change } from '../../shared/model/change.ts'
import { Draft, type Graph } from '../../shared/model/graph.ts'
import { editKey, type WireEdit } from '../../shared/protocol/yjs-wire.ts'
import type { Cache, StoredEdit } from './cache.ts'
import type { Status } from './events.ts'
import type { Outbox } from './outbox.ts'
import { claimedSessions } from './storage.ts'

const LOOK_MS = 1500
/** A stored edit this old counts as left behind: an open tab that is online would have had its ack. */
const STALE_MS = 3000

/** What `Stranded` needs of the client that it works for. */
interface Client {
  readonly outbox: Outbox
  state(): { readonly synced: boolean; readonly viewer: boolean }
  /** The outbox or the counts have changed. */
  changed(): void
}

/**
 * Unsaved edits in storage that no client is sending. Those that a closed tab left under this name are taken
 * over. Those under another name, or of someone who is now a viewer, are counted until the application decides.
 */
export class Stranded {
  counts: Status['stranded']
  readonly #cache: Cache
  readonly #client: Client
  #groups = new Map<string, { cache: Cache; edits: StoredEdit[] }>()
  /** Whether the storage is shared with other tabs. */
  #watching = false
  readonly #queue = new SerialQueue()

  constructor(cache: Cache, client: Client) {
    this.#cache = cache
    this.#client = client
  }

  /** Looks now and then, since a tab can close without a word. */
  watch(ended: AbortSignal): void {
    this.#watching = true
    const timer = setInterval(() => this.look().catch(() => undefined), LOOK_MS)
    ended.addEventListener('abort', () => clearInterval(timer))
  }

  look(): Promise<void> {
    return this.#queue.run(() => this.#look())
  }

  editsOf(user: string): readonly StoredEdit[] {
    return this.#groups.get(user)?.edits ?? []
  }

  /** Takes a viewer's edits out of the outbox, as the server would refuse them. They stay in storage. */
  holdBack(): void {
    const edits = this.#client.outbox.withdraw()
    this.#count(new Map(this.#groups).set(this.#cache.user, { cache: this.#cache, edits }))
  }

  /** Removes a user's edits from storage, after making them this client's own if they are to be `sent`. */
  clear(user: string, sent: boolean): Promise<void> {
    return this.#queue.run(async () => {
      // Another tab may have dealt with them.
      await this.#look()
      const group = this.#groups.get(user)
      if (!group) return
      if (sent) await this.#makeOwn(group.edits)
      await group.cache.saveEdits([], group.edits)
      await this.#look()
    })
  }

  async #makeOwn(edits: readonly StoredEdit[]): Promise<void> {
    const { outbox } = this.#client
    const counts = new Map<string, number>()
    for (const edit of edits) {
      const undoes = counts.get(editKey({ session: edit.session, count: edit.undoes }))
      counts.set(editKey(edit), outbox.add({ ...edit, undoes }, []).wire.count)
    }
    this.#client.changed()
    await outbox.flushed()
  }

  async #look(): Promise<void> {
    const { outbox } = this.#client
    const [stored, claimed] = await Promise.all([this.#cache.unsavedByUser(), claimedSessions()])
    const { synced, viewer } = this.#client.state()
    const stale = ({ time }: StoredEdit): boolean => Math.abs(Date.now() - time) > STALE_MS
    const left = (edit: StoredEdit): boolean =>
      !this.#watching || (claimed ? !claimed.has(edit.session) : stale(edit))
    const known = new Set(outbox.edits.map(({ wire }) => editKey(wire)))
    const groups = new Map<string, { cache: Cache; edits: StoredEdit[] }>()
    let adopted: StoredEdit[] = []
    for (const { cache, edits } of stored) {
      if (cache !== this.#cache) {
        groups.set(cache.user, { cache, edits: edits.filter(left) })
        continue
      }
      const foreign = edits.filter((edit) => edit.session !== outbox.session && !known.has(editKey(edit)))
      if (viewer) groups.set(cache.user, { cache, edits: foreign })
      // A tab that is open may be frozen or signed out. If both send an edit, it is still applied once.
      else adopted = foreign.filter((edit) => left(edit) || (synced && stale(edit)))
    }
    if (adopted.length > 0) outbox.adopt(adopted, false)
    if (this.#count(groups) || adopted.length > 0) this.#client.changed()
  }

  /** Whether the counts have changed. */
  #count(groups: Map<string, { cache: Cache; edits: StoredEdit[] }>): boolean {
    this.#groups = groups
    const counts = [...groups].flatMap(([user, { edits }]) =>
      edits.length > 0 ? { user, count: edits.length } : [],
    )
    if (JSON.stringify(counts) === JSON.stringify(this.counts ?? [])) return false
    this.counts = counts.length > 0 ? counts : undefined
    return true
  }
}

/** What edits would do to a map, all told. `skipped` counts those that it refuses. */
export function sumOf(graph: Graph, edits: readonly WireEdit[]): { changes: Change[]; skipped: number } {
  const draft = new Draft(graph)
  const refused = edits.filter(({ commands }) =>
    refusalOf(() => draft.apply(runEdit(draft, commands).changes)),
  )
  return { changes: draft.changes(), skipped: refused.length }
}
