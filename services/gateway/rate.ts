/** A quiet sender may send this many seconds' worth at once. */
const BURST_SECONDS = 10

/** A token bucket. */
export class Rate {
  readonly #perMs: number
  readonly #burst: number
  #left: number
  #at = performance.now()

  constructor(perSecond: number) {
    this.#perMs = perSecond / 1000
    this.#burst = perSecond * BURST_SECONDS
    this.#left = this.#burst
  }

  /** True once it remembers nothing of its sender. */
  get rested(): boolean {
    return this.#refill() === this.#burst
  }

  /** Counts one more if there is room for it. */
  admit(): boolean {
    if (this.#refill() < 1) return false
    this.#left--
    return true
  }

  /** Counts one more, room or not. Returns the milliseconds until the sender is within the rate again. */
  charge(): number {
    this.#left = this.#refill() - 1
    return Math.max(0, -this.#left / this.#perMs)
  }

  #refill(): number {
    const now = performance.now()
    this.#left = Math.min(this.#burst, this.#left + (now - this.#at) * this.#perMs)
    this.#at = now
    return this.#left
  }
}

/** A rate for each sender. */
export class Rates {
  readonly #rates = new Map<string, Rate>()
  readonly #perSecond: number
  #swept = performance.now()

  constructor(perSecond: number) {
    this.#perSecond = perSecond
  }

  admit(sender: string): boolean {
    let rate = this.#rates.get(sender)
    if (!rate) {
      this.#sweep()
      rate = new Rate(this.#perSecond)
      this.#rates.set(sender, rate)
    }
    return rate.admit()
  }

  #sweep(): void {
    if (performance.now() - this.#swept < BURST_SECONDS * 1000) return
    this.#swept = performance.now()
    for (const [sender, rate] of this.#rates) if (rate.rested) this.#rates.delete(sender)
  }
}
