import { isNode, isWay } from '../../shared/model/feature.ts'
import type { Graph } from '../../shared/model/graph.ts'
import type { Id } from '../../shared/model/id.ts'
import { authorsOf } from '../../shared/protocol/authors.ts'
import type { Event } from '../../shared/protocol/event.ts'
import type { LiveFeature } from '../../shared/protocol/live.ts'
import type { Moved } from '../../shared/spatial/index.ts'
import { Deltas, deltaText, emptyDelta } from './delta.ts'
import type { Subscription, Viewports } from './viewports.ts'

/** `author` is absent for an object that has only moved with its nodes or members. */
export type Authored = Moved & { readonly author?: string }

export function authored(moves: readonly Moved[], events: readonly Event[]): Authored[] {
  if (moves.length === 0) return []
  const authors = authorsOf(events)
  return moves.map((moved) => ({ ...moved, author: authors.get(moved.id) }))
}

const authorText = ({ id, author }: Authored): string | undefined =>
  author && `"${id}":${JSON.stringify(author)}`

export function featureText(graph: Graph, id: Id, geometry: boolean): string {
  const feature = graph.get(id)
  if (!geometry || !isWay(feature)) return JSON.stringify(feature)
  const coordinates = feature.nodes.map((ref) => {
    const node = graph.get(ref)
    return isNode(node) ? ([node.lon, node.lat] as const) : null
  })
  return JSON.stringify({ ...feature, coordinates } satisfies LiveFeature)
}

/** Whether a subscriber must be sent the object, be told that it has gone, or hear nothing. */
export function newsFor(
  { box, features, geometry }: Subscription,
  moved: Moved,
): 'items' | 'removed' | undefined {
  if (!features) return undefined
  const wasInView = box.intersects(moved.before)
  if (!box.intersects(moved.after)) return wasInView ? 'removed' : undefined
  return moved.edited || !wasInView || (geometry && moved.id[0] === 'w') ? 'items' : undefined
}

/** Tells each viewport of what touches, enters or leaves it. */
export function sendChanges(
  viewports: Viewports,
  graph: Graph,
  seq: number,
  moves: readonly Authored[],
): void {
  const deltas = new Deltas()
  for (const moved of moves) {
    const { id, before, after } = moved
    // A country's border is in everyone's view, and is no news to them when one of its nodes moves.
    if (id[0] === 'r' && !moved.edited && before.equals(after)) continue
    const texts: string[] = []
    const author = authorText(moved)
    for (const viewport of before === after ? viewports.meeting(after) : viewports.meeting(before, after)) {
      const news = newsFor(viewport, moved)
      if (!news) continue
      const form = Number(viewport.geometry)
      if (news === 'items') texts[form] ??= featureText(graph, id, viewport.geometry)
      const delta = deltas.of(viewport)
      delta[news].push(news === 'items' ? texts[form] : `"${id}"`)
      if (author) delta.authors.push(author)
    }
  }
  deltas.send('changes', 'features', seq)
}

/** The same for one subscriber, and a message even if there is nothing in it. */
export function changesText(
  subscription: Subscription,
  graph: Graph,
  seq: number,
  moves: readonly Authored[],
): string {
  const delta = emptyDelta()
  for (const moved of moves) {
    const news = newsFor(subscription, moved)
    if (news === 'items') delta.items.push(featureText(graph, moved.id, subscription.geometry))
    else if (news) delta.removed.push(`"${moved.id}"`)
    const author = news && authorText(moved)
    if (author) delta.authors.push(author)
  }
  return deltaText('changes', 'features', seq, delta)
}
