import { BBox, type Bounds } from '../../shared/geometry/bbox.ts'
import type { Feed } from '../../shared/protocol/feed.ts'
import { type Delta, Deltas } from './delta.ts'
import type { Viewports } from './viewports.ts'

/** Passes on another service's news, cut down to each viewport. */
export function sendFeed(viewports: Viewports, feed: Feed): void {
  const deltas = new Deltas()
  const add = (list: keyof Delta, bbox: Bounds | null, value: unknown): void => {
    const text = JSON.stringify(value)
    for (const viewport of bbox ? viewports.meeting(new BBox(...bbox)) : viewports.all()) {
      deltas.of(viewport)[list].push(text)
    }
  }
  for (const { bbox, value } of feed.items) add('items', bbox, value)
  for (const { bbox, id } of feed.removed) add('removed', bbox, id)
  deltas.send(feed.type, feed.type, feed.seq)
}
