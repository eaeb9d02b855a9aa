import { useRef, useState } from 'preact/hooks'

export interface SteadyList<Item> {
  /** `gone` marks a row whose item has left the list. Show it `inert`. */
  readonly rows: readonly { readonly key: string; readonly item: Item; readonly gone: boolean }[]
  /** How many new items are held back. */
  readonly waiting: number
  /** To be spread on the list's element. */
  readonly pointer: { onPointerEnter(): void; onPointerLeave(event: PointerEvent): void }
  /** Shows the items as they are now. */
  catchUp(): void
  /** Lets a held row go as soon as its item does. For a row that the person has dismissed themselves. */
  letGo(key: string): void
}

/**
 * Keeps the rows of a live list in place under the pointer, so that a click meets the row that it was aimed
 * at. Items at the end may still come, as they move nothing. A finger holds the list until `catchUp`,
 * unless `byFinger` is false.
 */
export function useSteady<Item>(
  items: readonly Item[],
  keyOf: (item: Item) => string,
  { byFinger = true } = {},
): SteadyList<Item> {
  const [held, setHeld] = useState(false)
  const [, setTurn] = useState(0)
  const shown = useRef<SteadyList<Item>['rows']>([])
  const { current: leaving } = useRef(new Set<string>())
  const fresh = items.map((item) => ({ key: keyOf(item), item, gone: false }))
  const byKey = new Map(fresh.map((row) => [row.key, row]))
  const kept = (held ? shown.current : []).flatMap(
    (row) => byKey.get(row.key) ?? (leaving.delete(row.key) ? [] : { ...row, gone: true }),
  )
  const keys = new Set(kept.map(({ key }) => key))
  const rows = [...kept, ...fresh.slice(fresh.findLastIndex(({ key }) => keys.has(key)) + 1)]
  shown.current = rows
  return {
    rows,
    waiting: fresh.length - rows.filter(({ gone }) => !gone).length,
    pointer: {
      onPointerEnter: () => setHeld(true),
      onPointerLeave: ({ pointerType }) => setHeld(byFinger && pointerType === 'touch'),
    },
    catchUp() {
      shown.current = []
      setTurn((turn) => turn + 1)
    },
    letGo: (key) => void leaving.add(key),
  }
}
