import { randomBytes } from 'node:crypto'
import { DiscardPolicy, StorageType } from '@nats-io/jetstream'
import { Objm } from '@nats-io/obj'
import type { Subscription } from '@nats-io/transport-node'
import { Bucket, type Entry } from '../bucket.ts'
import { handleOn } from '../handle.ts'
import type { Log, WorkspaceLog } from '../log.ts'
import { escapeName, unescapeName } from '../names.ts'
import { type Nats, unlessStreamMissing } from '../nats.ts'
import { damaged, exists, newerFormat, notFound } from '../refusals.ts'
import { Watchers } from '../watchers.ts'
import { streamOf, subjectOf } from './commits.ts'
import { bucketOf } from './objects.ts'
import { JetStreamWorkspace } from './workspace.ts'

/** Commits are alike in both formats. Format 2 keeps out releases that know nothing of epochs. */
const FORMAT = 2
/** No import or restore takes this long, so a draft of this age belongs to a server that died. */
const ABANDONED_MS = 24 * 3600_000

type News = 'created' | 'appended' | 'removed'

interface Registered {
  readonly format: number
  readonly id: string
}

/** The log on JetStream. The connection stays its caller's to close. */
export async function openJetStreamLog(nats: Nats): Promise<Log> {
  const log = new JetStreamLog(nats, await Bucket.open(nats, 'wayloom_workspaces'))
  log
    .sweep()
    .catch((err: unknown) => nats.online && nats.logger.warn({ err }, 'could not clear abandoned streams'))
  return log
}

/**
 * A workspace is a stream and an object store named after its id, and is real once the register's
 * `name.<name>` holds that id. While it is being made or removed, `loose.<id>` says so, in case that is cut short.
 */
class JetStreamLog implements Log {
  readonly #nats: Nats
  readonly #register: Bucket
  readonly #news: Subscription
  /** By id. */
  readonly #open = new Map<string, { readonly workspace: JetStreamWorkspace; handles: number }>()
  readonly #watchers = new Watchers()

  constructor(nats: Nats, register: Bucket) {
    this.#nats = nats
    this.#register = register
    this.#news = nats.connection.subscribe('wayloom.news.*.*', {
      callback: (error, message) => {
        if (error) return
        const [, , name, what] = message.subject.split('.')
        this.#hear(unescapeName(name), message.string(), what as News)
      },
    })
  }

  async list(): Promise<string[]> {
    return (await this.#register.entries('name')).map(([name]) => unescapeName(name)).sort()
  }

  async create(name: string, base: Uint8Array, fill?: (log: WorkspaceLog) => Promise<void>): Promise<void> {
    if ((await this.#register.get(keyOf(name))).value) throw exists(name)
    const id = randomBytes(12).toString('hex')
    await this.#markLoose(name, id)
    let vacant: Entry
    try {
      await this.#build(name, id, base, fill)
      vacant = await this.#register.get(keyOf(name))
      if (vacant.value) throw exists(name)
    } catch (error) {
      await this.#discard(id)
      throw error
    }
    // If this throws the name may have been taken all the same, so the streams are left for `sweep` to judge.
    if (!(await this.#register.swap(keyOf(name), vacant, JSON.stringify({ format: FORMAT, id })))) {
      await this.#discard(id)
      throw exists(name)
    }
    this.#announce(name, id, 'created')
    await this.#register.forget(`loose.${id}`).catch(() => {})
  }

  async open(name: string): Promise<WorkspaceLog> {
    const registered = parse(name, (await this.#register.get(keyOf(name))).value)
    if (!registered) throw notFound(name)
    const { format, id } = registered
    if (format > FORMAT) throw newerFormat(name, format, FORMAT)
    const entry = this.#open.get(id) ?? { workspace: this.#connect(name, registered), handles: 0 }
    this.#open.set(id, entry)
    entry.handles++
    return handleOn(entry.workspace, () => {
      if (--entry.handles > 0 || this.#open.get(id) !== entry) return
      this.#open.delete(id)
      entry.workspace.close()
    })
  }

  async remove(name: string): Promise<void> {
    const entry = await this.#register.get(keyOf(name))
    if (!entry.value) throw notFound(name)
    const id = idIn(entry.value)
    if (id) await this.#markLoose(name, id)
    if (!(await this.#register.swap(keyOf(name), entry, ''))) throw notFound(name)
    this.#announce(name, id ?? '', 'removed')
    if (id) await this.#discard(id)
  }

  watch(...[listener]: Parameters<Log['watch']>): () => void {
    return this.#watchers.add(listener)
  }

  async close(): Promise<void> {
    this.#news.unsubscribe()
    for (const { workspace } of this.#open.values()) workspace.close()
    this.#open.clear()
  }

  /** Finishes what servers that died left half made or half removed. */
  async sweep(): Promise<void> {
    for (const [id, value] of await this.#register.entries('loose')) {
      const { name, since } = JSON.parse(value) as { name: string; since: number }
      if (Date.now() - since < ABANDONED_MS) continue
      if (idIn((await this.#register.get(keyOf(name))).value) === id)
        await this.#register.forget(`loose.${id}`)
      else await this.#discard(id)
    }
  }

  async #build(
    name: string,
    id: string,
    base: Uint8Array,
    fill: Parameters<Log['create']>[2],
  ): Promise<void> {
    const { js, jsm, replicas } = this.#nats
    const stream = {
      name: streamOf(id),
      description: `The commits of Wayloom workspace ${name}`,
      subjects: [subjectOf(name, id)],
      storage: StorageType.File,
      num_replicas: replicas,
      discard: DiscardPolicy.New,
      deny_delete: true,
      deny_purge: true,
    }
    await this.#nats.persist(() => jsm.streams.add(stream))
    await this.#nats.persist(() => new Objm(js).create(bucketOf(id), { replicas }))
    const unlisted = {
      current: async () => true,
      upgrade: async () => {},
      vanished: () => {},
      appended: () => {},
    }
    const draft = new JetStreamWorkspace(this.#nats, name, id, unlisted)
    const handle = handleOn(draft, () => draft.close())
    try {
      await handle.blobs.put('base', base)
      await fill?.(handle)
    } finally {
      await handle.close()
    }
  }

  async #markLoose(name: string, id: string): Promise<void> {
    const key = `loose.${id}`
    await this.#register.swap(key, await this.#register.get(key), JSON.stringify({ name, since: Date.now() }))
  }

  async #discard(id: string): Promise<void> {
    try {
      for (const stream of [streamOf(id), `OBJ_${bucketOf(id)}`]) {
        await this.#nats.persist<unknown>(() =>
          this.#nats.jsm.streams.delete(stream).catch(unlessStreamMissing),
        )
      }
      await this.#register.forget(`loose.${id}`)
    } catch (err) {
      this.#nats.logger.warn({ err, id }, 'left the streams of a workspace for a later start to clear')
    }
  }

  #connect(name: string, { format, id }: Registered): JetStreamWorkspace {
    let upgraded = format === FORMAT
    return new JetStreamWorkspace(this.#nats, name, id, {
      current: () => this.#isCurrent(name, id),
      upgrade: async () => {
        if (!upgraded) await this.#upgrade(name, id)
        upgraded = true
      },
      vanished: () => this.#hear(name, id, 'removed'),
      appended: () => this.#announce(name, id, 'appended'),
    })
  }

  async #upgrade(name: string, id: string): Promise<void> {
    const entry = await this.#register.get(keyOf(name))
    if (idIn(entry.value) !== id) throw notFound(name)
    if (parse(name, entry.value)?.format === FORMAT) return
    if (!(await this.#register.swap(keyOf(name), entry, JSON.stringify({ format: FORMAT, id }))))
      throw notFound(name)
  }

  /** A removal leaves an empty entry. No entry at all is the word of a NATS node that has not caught up. */
  async #isCurrent(name: string, id: string): Promise<boolean> {
    const { value, revision } = await this.#register.get(keyOf(name))
    return revision === 0 || idIn(value) === id
  }

  #announce(name: string, id: string, what: News): void {
    this.#nats.tell(`wayloom.news.${escapeName(name)}.${what}`, id)
    this.#hear(name, id, what)
  }

  #hear(name: string, id: string, what: News): void {
    if (what === 'removed') {
      this.#open.get(id)?.workspace.close(notFound(name))
      this.#open.delete(id)
    }
    this.#watchers.tell(name, what)
  }
}

const keyOf = (name: string): string => `name.${escapeName(name)}`

function idIn(value: string): string | undefined {
  return /"id":"([0-9a-f]+)"/.exec(value)?.[1]
}

function parse(name: string, value: string): Registered | undefined {
  try {
    return value ? JSON.parse(value) : undefined
  } catch {
    throw damaged(name, 'its entry in the register is not JSON')
  }
}
