import { applyPatch, type CommandOf, reverseTags } from '../../edits/index.ts'
import type { Change } from '../../model/change.ts'
import { isWay, sameShape } from '../../model/feature.ts'
import { diffTags, type TagChanges, withTags } from '../../model/tags.ts'
import { livingCarriers } from '../carriers.ts'
import type { Rebase } from '../rebase.ts'

/** A patch merges by itself, object by object. What it cannot know is where a retagged way has gone. */
export function patch(rebase: Rebase, command: CommandOf<'patch'>): void {
  const direct = new Set(command.changes.map(({ id }) => id))
  const changes = command.changes.flatMap((change): Change[] => {
    const { before, after } = change
    if (!isWay(before) || !isWay(after) || !sameShape(before, after)) return [change]
    const carriers = livingCarriers(rebase, before).filter(
      ({ way }) => way.id === change.id || !direct.has(way.id),
    )
    if (carriers.length === 0) return [change]
    return carriers.map(({ way, reversed }) => {
      direct.add(way.id)
      const facing = (tags: TagChanges): TagChanges => (reversed ? reverseTags(tags) : tags)
      return {
        id: way.id,
        before: { ...way, tags: withTags(way.tags, facing(diffTags(after.tags, before.tags))) },
        after: { ...way, tags: withTags(way.tags, facing(diffTags(before.tags, after.tags))) },
      }
    })
  })
  for (const { id, key, wanted, reason } of applyPatch(rebase.draft, changes)) {
    const what = key === undefined ? id : `${key} on ${id}`
    rebase.lost(rebase.rival(id), {
      code: 'later-work-spared',
      message: `The change to ${what} was left out to spare later work (${reason})`,
      id,
      key,
      value: wanted,
    })
  }
}
