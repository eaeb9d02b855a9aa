import { signal } from '@preact/signals'
import type { VNode } from 'preact'
import { useId, useState } from 'preact/hooks'
import type { BBox } from '../../../../shared/geometry/bbox.ts'
import type { Id } from '../../../sdk/index.ts'
import { useWorkspace } from '../context.ts'
import { Button, Labelled } from '../kit/controls.tsx'

interface Filters {
  readonly actor?: string
  /** The view as it was when it was chosen. To look at an edit moves the map, and must not change the list. */
  readonly bbox?: BBox
  /** Days, as a date field gives them. Both are included. */
  readonly from?: string
  readonly to?: string
}

/** The activity and the review queue share these, so that one leads to the other. */
export const filters = signal<Filters>({})
/** The object whose history the activity shows. */
export const historyOf = signal<Id>()

function setFilters(changed: Filters): void {
  filters.value = { ...filters.value, ...changed }
}

export function filterQuery(): string {
  const { actor, bbox, from, to } = filters.value
  const query = { actor, bbox: bbox?.toCsv(), since: midnight(from, 0), until: midnight(to, 1) }
  return String(
    new URLSearchParams(Object.entries(query).flatMap(([name, value]) => (value ? [[name, value]] : []))),
  )
}

/** In the reader's time zone. */
function midnight(day: string | undefined, daysLater: number): string | undefined {
  const date = new Date(`${day}T00:00`)
  date.setDate(date.getDate() + daysLater)
  return date.getFullYear() >= 1970 && date.getFullYear() < 9999 ? date.toISOString() : undefined
}

/** The names that a panel has come across so far, for `FilterFields` to offer, and the function that adds more. */
export function usePeopleMet(): [people: readonly string[], met: (names: string[]) => void] {
  const [people, setPeople] = useState<readonly string[]>([])
  return [people, (names) => setPeople((known) => [...new Set([...known, ...names])])]
}

/** `people` are offered as the name is typed. */
export function FilterFields({ people }: { people: readonly string[] }): VNode {
  const { view } = useWorkspace()
  const list = useId()
  const { actor = '', bbox, from = '', to = '' } = filters.value
  const day = (text: string, name: 'from' | 'to', value: string): VNode => (
    <Labelled text={text}>
      <input
        type="date"
        value={value}
        onChange={({ currentTarget }) => setFilters({ [name]: currentTarget.value })}
      />
    </Labelled>
  )
  const clear = (): void => {
    filters.value = {}
  }
  return (
    <div class="filters">
      <div class="actions">
        <input
          key={actor}
          aria-label="Person"
          placeholder="Anyone"
          list={list}
          defaultValue={actor}
          maxLength={255}
          onChange={({ currentTarget }) => setFilters({ actor: currentTarget.value.trim() })}
        />
        <label class="check" title="The area that is in view when you tick this">
          <input
            type="checkbox"
            checked={Boolean(bbox)}
            onChange={() => setFilters({ bbox: bbox ? undefined : view.box })}
          />
          This area
        </label>
        <Button class="small quiet" disabled={!filterQuery()} onClick={clear}>
          Clear
        </Button>
      </div>
      <datalist id={list}>
        {people.map((name) => (
          <option key={name} value={name} />
        ))}
      </datalist>
      <details open={Boolean(from || to)}>
        <summary>Dates</summary>
        <div class="actions">
          {day('From', 'from', from)}
          {day('To', 'to', to)}
        </div>
      </details>
    </div>
  )
}
