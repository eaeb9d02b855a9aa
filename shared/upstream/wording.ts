import type { Change } from '../model/change.ts'
import { isNode, isWay, sameShape } from '../model/feature.ts'
import { diffTags } from '../model/tags.ts'
import type { Conflict } from './conflicts.ts'
import type { Held } from './selection.ts'

/** What a change does, in the few words that the command line and the editor list. */
export function describeChange({ before, after }: Change): string {
  if (!after) return 'deleted'
  const tags = Object.entries(diffTags(before?.tags ?? {}, after.tags)).map(([key, value]) =>
    value === null ? `${key} removed` : `${key}=${value}`,
  )
  const shape = isNode(after) ? 'moved' : isWay(after) ? 'nodes changed' : 'members changed'
  return [...(!before ? ['new'] : sameShape(before, after) ? [] : [shape]), ...tags].join(', ') || 'changed'
}

export function describeConflict(conflict: Conflict): string {
  if (conflict.kind === 'tag') {
    const [ours, theirs] = [conflict.ours, conflict.theirs].map((value) =>
      value === null ? 'absent' : `"${value}"`,
    )
    return `${conflict.key} is ${ours} here, and ${theirs} upstream`
  }
  if (conflict.kind === 'deleted-upstream')
    return 'Upstream deleted it, and the team has changed it or uses it'
  if (conflict.kind === 'missing-here')
    return 'The team deleted it or a part of it, and upstream has changed it or uses it'
  if (isNode(conflict.ours) && isNode(conflict.theirs))
    return `It is at ${conflict.ours.lat}, ${conflict.ours.lon} here, and at ${conflict.theirs.lat}, ${conflict.theirs.lon} upstream`
  return `Upstream's change to its ${conflict.id[0] === 'w' ? 'nodes' : 'members'} does not fit the team's work`
}

const HOLDS = {
  conflict: 'has an open conflict',
  unreviewed: 'has not been reviewed',
  edited: 'has been edited since',
}

export function describeHold({ reason, because }: Held): string {
  return because ? `goes with ${because}, which ${HOLDS[reason]}` : HOLDS[reason]
}
