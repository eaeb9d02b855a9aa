interface Room {
  taken: number
  readonly waiting: (() => void)[]
}

/** Lets a few pieces of work at once have memory, for each key. The others wait in order. */
export class Places {
  readonly #most: number
  readonly #rooms = new Map<string, Room>()

  constructor(most: number) {
    this.#most = most
  }

  /** Resolves with the way to give the place up, which may be called again. */
  async take(key: string): Promise<() => void> {
    const room = this.#rooms.get(key) ?? { taken: 0, waiting: [] }
    this.#rooms.set(key, room)
    if (room.taken < this.#most) room.taken++
    else await new Promise<void>((enter) => room.waiting.push(enter))
    let held = true
    return () => {
      if (!held) return
      held = false
      const next = room.waiting.shift()
      if (next) next()
      else if (--room.taken === 0) this.#rooms.delete(key)
    }
  }
}
