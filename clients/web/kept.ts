const FORMAT = 1

/** A small value in the browser's storage. Where that is full or turned off, it lasts as long as the page. */
export class Kept<Value> {
  readonly #storage: 'sessionStorage' | 'localStorage'
  /** The value's key in storage, which `storage` events name. */
  readonly key: string
  #unstored: { value: Value | undefined } | undefined

  /** What is kept for a `tab` outlives a reload. What is kept for the `browser` is shared by its tabs. */
  constructor(scope: 'tab' | 'browser', name: string) {
    this.#storage = scope === 'tab' ? 'sessionStorage' : 'localStorage'
    this.key = `wayloom/${name}/${FORMAT}`
  }

  read(): Value | undefined {
    if (this.#unstored) return this.#unstored.value
    try {
      return JSON.parse(globalThis[this.#storage].getItem(this.key) ?? '')
    } catch {
      return undefined
    }
  }

  write(value: Value | undefined): void {
    try {
      if (value === undefined) globalThis[this.#storage].removeItem(this.key)
      else globalThis[this.#storage].setItem(this.key, JSON.stringify(value))
      this.#unstored = undefined
    } catch {
      this.#unstored = { value }
    }
  }
}
