import { signal } from '@preact/signals'
import type { MapEvents } from '../../sdk/index.ts'
import { Kept } from '../kept.ts'

export type ToldNotice = MapEvents['notice']

export interface InboxEntry {
  readonly key: string
  readonly notice: ToldNotice
  /** When it arrived, as ISO 8601. */
  readonly time: string
  readonly read: boolean
}

/** Unread notices are all kept. */
const MOST_READ = 50

/** One person's notices in one workspace, newest first. They outlive the page, and its tabs share them. */
export class Inbox {
  readonly #kept: Kept<readonly InboxEntry[]>
  readonly #entries = signal<readonly InboxEntry[]>([])

  constructor(scope: string) {
    this.#kept = new Kept('browser', `notices/${scope}`)
    const read = (): void => {
      this.#entries.value = this.#kept.read() ?? []
    }
    read()
    addEventListener('storage', ({ key }) => key === this.#kept.key && read())
  }

  get entries(): readonly InboxEntry[] {
    return this.#entries.value
  }

  get unread(): InboxEntry[] {
    return this.entries.filter(({ read }) => !read)
  }

  /** A notice that is here already, as when two tabs hear it, is passed over. */
  add(notice: ToldNotice): void {
    const key = JSON.stringify([notice.seq, notice.code, notice.id, notice.key, notice.message])
    if (this.entries.some((entry) => entry.key === key)) return
    // A refused edit's value holds all its commands, which could fill the storage. The log has them.
    const kept = notice.code === 'edit-refused' ? { ...notice, value: null } : notice
    this.#write([{ key, notice: kept, time: new Date().toISOString(), read: false }, ...this.entries])
  }

  markRead(entries: readonly InboxEntry[]): void {
    const keys = new Set(entries.map(({ key }) => key))
    this.#write(this.entries.map((entry) => (keys.has(entry.key) ? { ...entry, read: true } : entry)))
  }

  #write(entries: readonly InboxEntry[]): void {
    let room = MOST_READ
    this.#entries.value = entries.filter(({ read }) => !read || room-- > 0)
    this.#kept.write(this.entries)
  }
}
