import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { isNode } from '../../../../shared/model/feature.ts'
import { hasTags } from '../../../../shared/model/tags.ts'
import type { Change, Feature } from '../../../sdk/index.ts'
import { shapeWords, tagChanges } from '../../editing/differences.ts'
import { counted } from '../../editing/wording.ts'
import { useWorkspace } from '../context.ts'
import { Button } from '../kit/controls.tsx'
import type { Workspace } from '../workspace.ts'

const FIRST_SHOWN = 3
const THEN_SHOWN = 50

/** A node with no tags goes by the way that it shapes. */
export function subjectOf({ forms, map }: Workspace, feature: Feature): string {
  const way = isNode(feature) && !hasTags(feature.tags) && map.parents(feature.id).find((id) => id[0] === 'w')
  return way ? `a point of ${forms.nameOf(way)}` : forms.labelOf(feature)
}

/** What became of each object: its tags before and after, and its shape in words. */
export function Differences({ changes }: { changes: readonly Change[] }): VNode {
  const { forms } = useWorkspace()
  const [more, setMore] = useState(0)
  // The bare nodes of a way that was drawn or deleted say nothing that the way does not.
  const isBare = ({ id, before, after }: Change): boolean =>
    id[0] === 'n' && Object.keys({ ...before?.tags, ...after?.tags }).length === 0
  const telling = changes.filter((change) => !isBare(change))
  const shown = [...telling, ...changes.filter(isBare)].slice(
    0,
    Math.min(FIRST_SHOWN, telling.length || 1) + more,
  )
  const rest = changes.length - shown.length
  return (
    <div class="differences">
      {shown.map((change) => {
        const [feature, tags, shape] = [change.after ?? change.before, tagChanges(change), shapeWords(change)]
        const label = feature && changes.length > 1 ? forms.labelOf(feature) : undefined
        return (
          <div key={change.id}>
            {(label || shape) && (
              <small>
                <bdi>{label}</bdi>
                {label && shape && ': '}
                {shape}
              </small>
            )}
            <dl>
              {tags.map(({ key, before, after }) => (
                <div key={key}>
                  <dt dir="auto">{key}</dt>
                  <dd>
                    {before !== undefined && <del dir="auto">{before}</del>}
                    {before !== undefined && after !== undefined && ' → '}
                    {after !== undefined && <ins dir="auto">{after}</ins>}
                  </dd>
                </div>
              ))}
            </dl>
          </div>
        )
      })}
      {rest > 0 && (
        <Button class="small quiet" onClick={() => setMore(more + THEN_SHOWN)}>
          and {counted(rest, shown.length >= telling.length ? 'more point' : 'more object')}
        </Button>
      )}
    </div>
  )
}

export const Legend = (): VNode => (
  <small class="legend">
    On the map: <del>before</del> <ins>after</ins>
  </small>
)
