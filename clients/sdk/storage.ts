/** Where a map keeps unsaved edits and what it has loaded. Values survive `structuredClone`. */
export interface MapStorage {
  /** Every entry whose key starts with `prefix`. */
  entries(prefix: string): Promise<[key: string, value: unknown][]>
  /** The keys alone. With it, a client finds the unsaved edits that were made under other names. */
  keys?(prefix: string): Promise<string[]>
  /** All or nothing, and in the order of the calls. An undefined value removes its key. */
  write(entries: readonly (readonly [key: string, value: unknown])[]): Promise<void>
}

const STORE = 'entries'
const LOCK = 'wayloom/'

const rangeOf = (prefix: string): IDBKeyRange => IDBKeyRange.bound(prefix, `${prefix}\uffff`)

/** IndexedDB, where there is one that may be used. */
export async function browserStorage(): Promise<(MapStorage & { close(): void }) | undefined> {
  if (typeof indexedDB === 'undefined') return undefined
  const { openDB } = await import('idb')
  const db = await openDB('wayloom', 1, { upgrade: (fresh) => fresh.createObjectStore(STORE) })
  return {
    async entries(prefix) {
      const range = rangeOf(prefix)
      const { store } = db.transaction(STORE)
      const [keys, values] = await Promise.all([store.getAllKeys(range), store.getAll(range)])
      return keys.map((key, i) => [String(key), values[i]])
    },
    keys: async (prefix) => (await db.getAllKeys(STORE, rangeOf(prefix))).map(String),
    async write(entries) {
      const { store, done } = db.transaction(STORE, 'readwrite', { durability: 'strict' })
      const writes = entries.map(([key, value]) =>
        value === undefined ? store.delete(key) : store.put(value, key),
      )
      await Promise.all([...writes, done])
    },
    close: () => db.close(),
  }
}

/**
 * Claims a session for this tab until `signal` fires, and tells whether it was free. Undefined where the
 * browser cannot tell, as on a page served over plain HTTP.
 */
export function claimSession(session: string, signal: AbortSignal): Promise<boolean | undefined> {
  const locks = typeof navigator === 'undefined' ? undefined : navigator.locks
  if (!locks) return Promise.resolve(undefined)
  return new Promise((resolve) => {
    const hold = (lock: Lock | null): Promise<unknown> | undefined => {
      resolve(lock !== null)
      return lock && !signal.aborted ? new Promise((end) => signal.addEventListener('abort', end)) : undefined
    }
    locks.request(LOCK + session, { ifAvailable: true }, hold).catch(() => resolve(undefined))
  })
}

/** The sessions that open tabs have claimed. Undefined where the browser cannot tell. */
export async function claimedSessions(): Promise<Set<string> | undefined> {
  const state = await globalThis.navigator?.locks?.query().catch(() => undefined)
  return state && new Set(state.held?.map(({ name = '' }) => name.slice(LOCK.length)))
}
