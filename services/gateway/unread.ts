/** A reply or a socket whose client has yet to read what it was sent. */
export interface Backlog {
  readonly user: string
  /** The memory that it holds now. At 0 it is forgotten. */
  bytes(): number
  /** Drops the connection, which frees that memory. */
  cut(): void
}

/** Less than this goes into the system's own buffers. */
export const NOTABLE_BYTES = 2 ** 16
const CHECK_MS = 1000

/** Bounds the memory of all that is unread on a server: each connection's own limit multiplies by their number. */
export class Unread {
  readonly #limit: number
  /** Oldest first. */
  readonly #backlogs = new Set<Backlog>()
  #timer: NodeJS.Timeout | undefined
  /** No less than the true total. */
  #estimate = 0

  constructor(limit: number) {
    this.#limit = limit
  }

  /** Notes that a backlog has grown by so many bytes. */
  add(backlog: Backlog, bytes: number): void {
    this.#backlogs.add(backlog)
    this.#estimate += bytes
    this.#timer ??= setInterval(() => this.#check(), CHECK_MS).unref()
    if (this.#estimate > this.#limit) this.#check()
  }

  /** The user who holds most loses their oldest connection. One alone may be of any size. */
  #check(): void {
    const users = new Map<string, { bytes: number; held: [Backlog, number][] }>()
    this.#estimate = 0
    for (const backlog of this.#backlogs) {
      const bytes = backlog.bytes()
      if (bytes === 0) this.#backlogs.delete(backlog)
      if (bytes === 0) continue
      const user = users.get(backlog.user) ?? { bytes: 0, held: [] }
      users.set(backlog.user, user)
      user.held.push([backlog, bytes])
      user.bytes += bytes
      this.#estimate += bytes
    }
    while (this.#estimate > this.#limit && this.#backlogs.size > 1) {
      const user = [...users.values()].reduce((a, b) => (b.bytes > a.bytes ? b : a))
      // A small backlog frees nothing worth a connection.
      const share = user.bytes / user.held.length / 2
      const [[backlog, bytes]] = user.held.splice(
        user.held.findIndex(([, bytes]) => bytes >= share),
        1,
      )
      this.#backlogs.delete(backlog)
      backlog.cut()
      user.bytes -= bytes
      this.#estimate -= bytes
    }
    if (this.#backlogs.size > 0) return
    clearInterval(this.#timer)
    this.#timer = undefined
  }
}
