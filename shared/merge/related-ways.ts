import { isWay, type Way } from '../model/feature.ts'
import type { Id } from '../model/id.ts'
import { closure, segmentKey, standIns } from './lineage.ts'
import type { Rebase } from './rebase.ts'

/** The ways that splits and combines tie together, in truth or in the author's belief. */
export class RelatedWays {
  readonly ids: ReadonlySet<Id>
  /** Those that live, and those that were deleted unseen as they were then. */
  readonly ways: readonly Way[]
  /** For a node of these ways now, the node of the author's that it stands for. */
  readonly original = new Map<Id, Id>()
  /** Which of the author's ways have a node, or a segment in either direction. */
  readonly #owners = new Map<string, Id[]>()

  constructor(rebase: Rebase, member: Id) {
    this.ids = closure(member, (id) =>
      [...rebase.links(id), ...rebase.believedLinks(id)].flatMap(({ from, to }) => [from, to]),
    )
    this.ways = [...this.ids].flatMap((id) => latest(rebase, id) ?? [])
    if (this.ids.size === 1) return
    for (const { id, nodes } of [...this.ids].map((id) => rebase.saw.get(id)).filter(isWay)) {
      rebase.spend(10 * nodes.length)
      nodes.forEach((node, i) => {
        const segments = i > 0 ? [segmentKey(nodes[i - 1], node), segmentKey(node, nodes[i - 1])] : []
        for (const key of [node, ...segments])
          if (!this.#owners.get(key)?.push(id)) this.#owners.set(key, [id])
        for (const standIn of standIns(rebase, node)) this.original.set(standIn, node)
      })
    }
  }

  /** Whether the author saw a node or a segment in another way than `mine`. */
  isShared(key: string, mine: Id): boolean {
    return this.#owners.get(key)?.some((owner) => owner !== mine) ?? false
  }
}

const known = new WeakMap<Rebase, { revision: number; relatedWays: Map<Id, RelatedWays> }>()

/** Worked out once for all its members, until the edit changes something. */
export function relatedWaysOf(rebase: Rebase, id: Id): RelatedWays {
  const revision = rebase.draft.revision + rebase.saw.revision
  let cache = known.get(rebase)
  if (cache?.revision !== revision) {
    cache = { revision, relatedWays: new Map() }
    known.set(rebase, cache)
  }
  let related = cache.relatedWays.get(id)
  if (related) return related
  related = new RelatedWays(rebase, id)
  for (const member of related.ids) cache.relatedWays.set(member, related)
  return related
}

function latest(rebase: Rebase, id: Id): Way | undefined {
  const way = rebase.draft.get(id) ?? rebase.deathOf(id)?.change.before
  return isWay(way) ? way : undefined
}
