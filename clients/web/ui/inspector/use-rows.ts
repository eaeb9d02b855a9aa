import { useLayoutEffect } from 'preact/hooks'
import { useWorkspace } from '../context.ts'
import { type SteadyList, useSteady } from '../kit/use-steady.ts'

/** Rows of the selection. Under the pointer they hold still for others' edits, and follow one's own at once. */
export function useRows<Item>(
  items: readonly Item[],
  keyOf: (item: Item) => string,
): Pick<SteadyList<Item>, 'rows' | 'pointer'> {
  const { map } = useWorkspace()
  const { rows, pointer, catchUp } = useSteady(items, keyOf, { byFinger: false })
  useLayoutEffect(() => map.on('change', ({ local }) => local && catchUp()), [map])
  return { rows, pointer }
}
