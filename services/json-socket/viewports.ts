import type { BBox } from '../../shared/geometry/bbox.ts'
import { BoxTree } from '../../shared/spatial/index.ts'

/** What a client has subscribed to. */
export interface Subscription {
  readonly box: BBox
  readonly features: boolean
  readonly geometry: boolean
}

/** One connection, as far as those who write to it care. */
export interface Client {
  readonly user: string
  send(text: string): void
}

/** Clients with the same subscription share a viewport, and so the messages that are built for it. */
export interface Viewport extends Subscription {
  readonly clients: Set<Client>
}

export function subscriptionKey({ box, features, geometry }: Subscription): string {
  return `${box.toCsv()} ${features} ${geometry}`
}

/** Who is looking where. */
export class Viewports {
  readonly #tree = new BoxTree<Viewport>()
  readonly #byKey = new Map<string, Viewport>()
  readonly #byClient = new Map<Client, Viewport>()

  get size(): number {
    return this.#byKey.size
  }

  all(): Iterable<Viewport> {
    return this.#byKey.values()
  }

  of(client: Client): Viewport | undefined {
    return this.#byClient.get(client)
  }

  meeting(...boxes: BBox[]): Set<Viewport> {
    return this.#tree.search(...boxes)
  }

  set(client: Client, subscription: Subscription): void {
    this.delete(client)
    const key = subscriptionKey(subscription)
    let viewport = this.#byKey.get(key)
    if (!viewport) {
      viewport = { ...subscription, clients: new Set() }
      this.#byKey.set(key, viewport)
      this.#tree.set(viewport, viewport.box)
    }
    viewport.clients.add(client)
    this.#byClient.set(client, viewport)
  }

  delete(client: Client): void {
    const viewport = this.#byClient.get(client)
    this.#byClient.delete(client)
    if (!viewport?.clients.delete(client) || viewport.clients.size > 0) return
    this.#byKey.delete(subscriptionKey(viewport))
    this.#tree.delete(viewport)
  }
}
