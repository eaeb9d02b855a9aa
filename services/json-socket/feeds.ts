import { BBox, type Bounds } from '../../shared/geometry/bbox.ts'
import type { Feed } from '../../shared/protocol/feed.ts'
import { Deltas } from './delta.ts'
import type { Viewport, Viewports } from './viewports.ts'

/** Passes on another service's news, cut down to each viewport. */
export function sendFeed(viewports: Viewports, feed: Feed): void {
  const seeing = (bbox: Bounds | null): Set<Viewport> =>
    bbox ? viewports.meeting(new BBox(...bbox)) : new Set(viewports.all())
  const deltas = new Deltas()
  // An item that moves is also listed as removed from its old place. Whoever sees both places keeps it.
  const keepers = new Map<unknown, Set<Viewport>>()
  for (const { bbox, value } of feed.items) {
    const text = JSON.stringify(value)
    const audience = seeing(bbox)
    for (const viewport of audience) deltas.of(viewport).items.push(text)
    if (value && typeof value === 'object' && 'id' in value) keepers.set(value.id, audience)
  }
  for (const { bbox, id } of feed.removed) {
    const text = JSON.stringify(id)
    for (const viewport of seeing(bbox))
      if (!keepers.get(id)?.has(viewport)) deltas.of(viewport).removed.push(text)
  }
  deltas.send(feed.type, feed.type, feed.seq)
}
