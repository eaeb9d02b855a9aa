import { signal } from '@preact/signals'
import type { BBox } from '../../../shared/geometry/bbox.ts'
import type { Api } from './api.ts'

type News = { readonly type: string; readonly removed?: readonly string[] } & Readonly<
  Record<string, unknown>
>

const RETRY_MS = 3000

/** What one service has in view: read from its route, and kept current by its news. */
export class Feed<Item extends { readonly id: string | number }> {
  readonly #items = signal<ReadonlyMap<Item['id'], Item>>(new Map())
  /** False until the route has answered for the present view. */
  readonly known = signal(false)
  readonly #api: Api
  readonly #name: string
  /** News heard while the route is being read. The answer may lack it, so it is applied again on top. */
  #meanwhile: News[] | undefined

  constructor(api: Api, name: string) {
    this.#api = api
    this.#name = name
  }

  get items(): ReadonlyMap<Item['id'], Item> {
    return this.#items.value
  }

  /** With no box, there is nothing in view. */
  async read(box: BBox | undefined): Promise<void> {
    const meanwhile: News[] = []
    this.#meanwhile = meanwhile
    const answer =
      box && (await this.#api.get<News>(`/${this.#name}?bbox=${box.toCsv()}`).catch(() => undefined))
    if (this.#meanwhile !== meanwhile) return
    this.#meanwhile = undefined
    this.known.value = answer !== undefined
    // Offline, the last that was known is better than nothing.
    if (answer || !box) this.#take(new Map(), answer ? [answer, ...meanwhile] : [])
  }

  hear(news: News): void {
    if (news.type !== this.#name) return
    this.#meanwhile?.push(news)
    this.#take(new Map(this.items), [news])
  }

  #take(items: Map<Item['id'], Item>, all: readonly News[]): void {
    for (const news of all) {
      for (const id of news.removed ?? []) items.delete(id)
      for (const item of (news[this.#name] ?? []) as Item[]) items.set(item.id, item)
    }
    this.#items.value = items
  }
}

/** Keeps feeds current over the JSON socket. Gives the function that tells it what is in view. */
export function followFeeds(
  api: Api,
  workspace: string,
  feeds: readonly Pick<Feed<never>, 'read' | 'hear'>[],
): (box: BBox | undefined) => void {
  let socket: WebSocket
  let inView: BBox | undefined
  const read = (): void => {
    for (const feed of feeds) void feed.read(inView)
  }
  const subscribe = (): void => {
    if (!inView || socket.readyState !== WebSocket.OPEN) read()
    else socket.send(JSON.stringify({ type: 'subscribe', bbox: inView, features: false }))
  }
  const open = (): void => {
    socket = new WebSocket(api.link(`/v1/live/${encodeURIComponent(workspace)}`).replace(/^http/, 'ws'))
    socket.onopen = subscribe
    socket.onmessage = ({ data }) => {
      const news: News = JSON.parse(data)
      // Only once the subscription stands can nothing fall between the route's answer and the news.
      if (news.type === 'snapshot') read()
      else if (inView) for (const feed of feeds) feed.hear(news)
    }
    socket.onclose = ({ code }) => {
      if (code < 4400 || code > 4499) setTimeout(open, RETRY_MS * (0.5 + Math.random()))
    }
  }
  open()
  return (box) => {
    inView = box
    if (socket.readyState !== WebSocket.CONNECTING) subscribe()
  }
}
