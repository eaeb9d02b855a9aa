import type { Viewport } from './viewports.ts'

/** What has come and what has gone, each already JSON, so that it is serialised once for all who see it. */
export interface Delta {
  readonly items: string[]
  readonly removed: string[]
  /** Each is `"id":"name"`. */
  readonly authors: string[]
}

export const emptyDelta = (): Delta => ({ items: [], removed: [], authors: [] })

export function deltaText(
  type: string,
  field: string,
  seq: number,
  { items, removed, authors }: Delta,
): string {
  const head = `"type":${JSON.stringify(type)},"seq":${seq}`
  const tail = authors.length > 0 ? `,"authors":{${authors.join()}}` : ''
  return `{${head},${JSON.stringify(field)}:[${items.join()}],"removed":[${removed.join()}]${tail}}`
}

/** One message's worth of news for each viewport that has any. */
export class Deltas {
  readonly #deltas = new Map<Viewport, Delta>()

  of(viewport: Viewport): Delta {
    let delta = this.#deltas.get(viewport)
    if (!delta) {
      delta = emptyDelta()
      this.#deltas.set(viewport, delta)
    }
    return delta
  }

  send(type: string, field: string, seq: number): void {
    for (const [{ clients }, delta] of this.#deltas) {
      const text = deltaText(type, field, seq, delta)
      for (const client of clients) client.send(text)
    }
  }
}
