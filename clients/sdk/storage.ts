/** Where a map keeps unsaved edits and what it has loaded. Values survive `structuredClone`. */
export interface MapStorage {
  /** Every entry whose key starts with `prefix`. */
  entries(prefix: string): Promise<[key: string, value: unknown][]>
  /** All or nothing, and in the order of the calls. An undefined value removes its key. */
  write(entries: readonly (readonly [key: string, value: unknown])[]): Promise<void>
}

const STORE = 'entries'

/** IndexedDB, where there is one that may be used. */
export async function browserStorage(): Promise<(MapStorage & { close(): void }) | undefined> {
  if (typeof indexedDB === 'undefined') return undefined
  const { openDB } = await import('idb')
  const db = await openDB('wayloom', 1, { upgrade: (fresh) => fresh.createObjectStore(STORE) })
  return {
    async entries(prefix) {
      const range = IDBKeyRange.bound(prefix, `${prefix}\uffff`)
      const { store } = db.transaction(STORE)
      const [keys, values] = await Promise.all([store.getAllKeys(range), store.getAll(range)])
      return keys.map((key, i) => [String(key), values[i]])
    },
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
    locks.request(`wayloom/${session}`, { ifAvailable: true }, hold).catch(() => resolve(undefined))
  })
}
