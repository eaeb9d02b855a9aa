import { writeOsmChange } from '../../../shared/formats/xml/writer.ts'
import type { Change } from '../../sdk/index.ts'

/** Changes as an osmChange, in which objects are made before their parents and deleted after them. */
export function osmChangeOf(changes: readonly Change[]): string {
  const rank = ({ id }: Change): number => 'nwr'.indexOf(id[0])
  const sorted = changes.toSorted((a, b) => rank(a) - rank(b))
  const elements = [
    ...sorted.flatMap(({ before, after }) =>
      !before && after ? { action: 'create' as const, feature: after } : [],
    ),
    ...sorted.flatMap(({ before, after }) =>
      before && after ? { action: 'modify' as const, feature: after } : [],
    ),
    ...sorted
      .toReversed()
      .flatMap(({ before, after }) =>
        before && !after ? { action: 'delete' as const, feature: before } : [],
      ),
  ]
  return [...writeOsmChange(elements)].join('')
}
