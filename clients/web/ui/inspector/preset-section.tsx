import type { VNode } from 'preact'
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks'
import { hasTags } from '../../../../shared/model/tags.ts'
import type { Preset } from '../../../../shared/presets/index.ts'
import type { Feature } from '../../../sdk/index.ts'
import { graphOf } from '../../editing/plan.ts'
import { useMap, useWorkspace } from '../context.ts'
import { Button, Section } from '../kit/controls.tsx'
import { wasLeft } from '../kit/page.tsx'
import { toast } from '../kit/toasts.tsx'
import { PresetForm } from './preset-form.tsx'
import { PresetPicker } from './preset-picker.tsx'

/** The object's preset and its form, or the search for one while it has none. */
export function PresetSection({ feature }: { feature: Feature }): VNode {
  const { editor, forms, presets } = useWorkspace()
  const map = useMap()
  const { id } = feature
  const element = useRef<HTMLDivElement>(null)
  // A preset that sets no tag matches nothing until its form is filled in.
  const [chosen, setChosen] = useState<Preset>()
  // Undefined until the person has opened or closed the picker. `seen` is the map's `seq` then.
  const [picker, setPicker] = useState<{ open: boolean; seen: number }>()
  // While the focus is in a form or the picker, nobody else's edit takes it away.
  const [held, setHeld] = useState<Preset | 'picker'>()
  useLayoutEffect(() => {
    // After a choice, no field takes the focus: the next key may as well be meant for a tool as for the name.
    if (picker?.open) element.current?.querySelector('input')?.focus()
    else if (picker) element.current?.closest<HTMLElement>('.panel')?.focus({ preventScroll: true })
  }, [picker])

  const preset = chosen && forms.stillFits(feature, chosen) ? chosen : forms.presetOf(feature)
  const blank = Object.keys(feature.tags).every((key) => key === 'area')
  const pickable = editor.canEdit && forms.catalogue.presets.length > 0
  const picking =
    pickable &&
    (picker?.open ||
      (!preset &&
        blank &&
        (editor.fresh.value === id || map.parents(id).every((parent) => parent[0] === 'r'))))
  const shown = held ?? (picking ? 'picker' : preset)
  useEffect(() => (picking ? presets.watch() : void presets.check()), [picking])
  // Compared by name, since a reloaded catalogue has a new object for every preset.
  const outdated = held !== undefined && !picking && (held === 'picker' || held.fullName !== preset?.fullName)
  useLayoutEffect(() => {
    if (outdated) toast(`Someone has just changed this to “${forms.kindOf(feature)}”.`)
  }, [outdated])

  const pick = (open: boolean): void => {
    setHeld(undefined)
    setPicker({ open, seen: map.seq })
  }
  const choose = (one: Preset, replace: boolean, query?: string): void =>
    void editor.attempt(() => {
      const tags = replace
        ? forms.choose(feature, one, query)
        : forms.catalogue.presetTags(graphOf(map), { id, preset: one.fullName })
      if (hasTags(tags))
        map.edit([{ op: 'setTags', id, tags }], { seen: picker?.open ? picker.seen : undefined })
      setChosen(one)
      pick(false)
    })
  const release = (event: FocusEvent): void => {
    if (wasLeft(event) && !element.current?.contains(event.relatedTarget as Node | null)) setHeld(undefined)
  }
  const toggle = (label: string): VNode | false =>
    pickable && (
      <Button class="small quiet" onClick={() => pick(shown !== 'picker')}>
        {label}
      </Button>
    )
  return (
    <div ref={element} onFocusIn={() => setHeld(shown)} onInput={() => setHeld(shown)} onFocusOut={release}>
      {shown === 'picker' ? (
        <Section title="What is it?" action={picker?.open && toggle('Cancel')}>
          <PresetPicker feature={feature} onChoose={(one, query) => choose(one, true, query)} />
        </Section>
      ) : (
        <Section
          title={shown?.name ?? 'No preset'}
          action={toggle(shown ? 'Change preset' : 'Choose a preset')}
        >
          {shown && (
            <PresetForm
              feature={feature}
              preset={shown}
              onLink={(linked) => choose(linked, false)}
              onSaved={() => setHeld(undefined)}
            />
          )}
        </Section>
      )}
    </div>
  )
}
