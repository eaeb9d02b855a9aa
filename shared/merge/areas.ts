import { mergeTags } from '../edits/merge-tags.ts'
import { asMultipolygon } from '../edits/multipolygon.ts'
import { parentRelations } from '../edits/parents.ts'
import { hasQuantity } from '../edits/quantities.ts'
import { hasAreaTags, isArea } from '../geometry/area.ts'
import type { Way } from '../model/feature.ts'
import type { Id } from '../model/id.ts'
import type { Rebase } from './rebase.ts'
import { livingSuccessors } from './successor-ways.ts'

/** The multipolygon that an unseen split has made of the author's area, and which has its tags now. */
export function multipolygonFor(rebase: Rebase, mine: Way): Id | undefined {
  if (!isArea(mine)) return undefined
  const ways = new Set([mine.id, ...rebase.links(mine.id).map(({ to }) => to)])
  const tookOver = (id: Id): boolean =>
    rebase.timeline
      .first(id, rebase.seen)
      ?.event.commands.some(
        (command) => command.op === 'splitWay' && command.relationId === id && ways.has(command.way),
      ) ?? false
  return parentRelations(rebase.draft, ways).find(({ id }) => !rebase.saw.get(id) && tookOver(id))?.id
}

/** Makes the multipolygon that the author asked for, of an area that someone else has cut up without one. */
export function gatherPieces(rebase: Rebase, mine: Way, id: Id): void {
  const pieces = livingSuccessors(rebase, mine).map(({ way }) => way)
  if (pieces.length < 2 || !pieces.every(({ tags }) => hasAreaTags(tags))) return
  const [{ tags }] = pieces
  // What the pieces have come to differ in stays on them.
  const shared = Object.keys(tags).filter((key) =>
    pieces.every((piece) => piece.tags[key] === tags[key] || hasQuantity(piece.tags, key)),
  )
  const parts = pieces.map((piece) => ({
    ...piece,
    tags: Object.fromEntries(shared.map((key) => [key, piece.tags[key]])),
  }))
  const { relation, ways } = asMultipolygon(id, mergeTags(parts), pieces)
  rebase.run({ op: 'createRelation', ...relation })
  const moved = Object.fromEntries(
    shared.flatMap((key) => (Object.hasOwn(ways[0].tags, key) ? [] : [[key, null]])),
  )
  for (const piece of pieces) rebase.run({ op: 'setTags', id: piece.id, tags: moved })
}
