import type { VNode } from 'preact'
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks'
import { kindOf, type Preset } from '../../../../shared/presets/index.ts'
import type { Feature } from '../../../sdk/index.ts'
import { useWorkspace } from '../context.ts'
import { Entry, Note } from '../kit/controls.tsx'
import { GeometryIcon, PresetIcon } from '../objects.tsx'

const MOST = 30
const MOST_SAMPLED = 300

export function PresetPicker({
  feature,
  onChoose,
}: {
  feature: Feature
  onChoose(preset: Preset, query: string): void
}): VNode {
  const { editor, forms, map, view } = useWorkspace()
  const [query, setQuery] = useState('')
  const list = useRef<HTMLUListElement>(null)
  const input = useRef<HTMLInputElement>(null)
  const fresh = editor.fresh.value === feature.id
  // After a drawing the search takes the focus, except on a touch screen, where the keyboard would cover the map.
  useLayoutEffect(() => {
    if (fresh && !matchMedia('(pointer: coarse)').matches) input.current?.focus()
  }, [fresh])
  const common = useMemo(() => {
    const geometry = editor.shapes.get(feature.id)?.geometry ?? 'point'
    const alike = editor.shapes.within(view.box).filter((shape) => shape.geometry === geometry)
    return forms.commonAmong(alike.slice(0, MOST_SAMPLED).flatMap(({ id }) => map.get(id) ?? []))
  }, [feature.id])
  const found = useMemo(
    () => forms.search(feature, query, common).slice(0, MOST),
    [feature, query, common, forms.catalogue],
  )
  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key !== 'Enter' && event.key !== 'ArrowDown') return
    event.preventDefault()
    // The Enter that finished the drawing, pressed once too often, is no choice of the first preset.
    if (event.key === 'Enter' && !query.trim()) return
    list.current?.querySelector('button')?.[event.key === 'Enter' ? 'click' : 'focus']()
  }
  const row = (preset: Preset): VNode => (
    <li key={preset}>
      <Entry
        title={preset.name}
        detail={preset.groups.map(({ name }) => name).join(' › ') || kindOf(preset)}
        picture={
          <PresetIcon of={preset}>
            <GeometryIcon feature={feature} />
          </PresetIcon>
        }
        onClick={() => onChoose(preset, query)}
      />
    </li>
  )
  return (
    <div class="stack">
      <input
        ref={input}
        data-uninvited={fresh && query === '' ? '' : undefined}
        type="search"
        aria-label="Search presets"
        placeholder="Search presets"
        onInput={({ currentTarget }) => setQuery(currentTarget.value)}
        onKeyDown={onKeyDown}
      />
      <ul ref={list} class="list short" aria-label="Presets">
        {found.length > 0 ? (
          found.map(row)
        ) : (
          <li>
            <Note>No preset fits. You can set tags below.</Note>
          </li>
        )}
      </ul>
    </div>
  )
}
