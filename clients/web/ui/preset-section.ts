import type { Preset } from '../../../shared/presets/index.ts'
import type { Feature, Id } from '../../sdk/index.ts'
import { graphOf } from '../editing/plan.ts'
import type { Workspace } from '../workspace.ts'
import { button } from './controls.ts'
import { type Child, h } from './dom.ts'
import { type Part, section } from './objects.ts'
import { presetForm } from './preset-form.ts'
import { presetPicker } from './preset-picker.ts'

/** The object's preset and its form, or the search for one while it has none. */
export function presetSection(workspace: Workspace, id: Id): Part {
  const { editor, forms, map } = workspace
  const element = h('div')
  /** A preset that sets no tag matches nothing until its form is filled in. */
  let chosen: Preset | undefined
  let picking = false
  let shown: { of: Preset | 'picker' | undefined; part?: Part } | undefined
  const choose = (preset: Preset, replace: boolean): void => {
    const feature = map.get(id)
    if (!feature) return
    const done = editor.attempt(() => {
      const tags = replace
        ? forms.choose(feature, preset)
        : forms.catalogue.presetTags(graphOf(map), { id, preset: preset.fullName })
      if (Object.keys(tags).length > 0) map.edit([{ op: 'setTags', id, tags }])
    })
    if (!done) return
    chosen = preset
    pick(false)
  }
  const pick = (open: boolean): void => {
    picking = open
    update([map.get(id) as Feature])
    element.querySelector<HTMLElement>('input, select')?.focus()
  }
  const update = ([feature]: readonly Feature[]): void => {
    if (chosen && !forms.stillFits(feature, chosen)) chosen = undefined
    const preset = chosen ?? forms.presetOf(feature)
    const blank = Object.keys(feature.tags).every((key) => key === 'area')
    const pickable = editor.canEdit && forms.catalogue.presets.length > 0
    const wanted =
      pickable && (picking || (!preset && blank && map.parents(id).every((parent) => parent[0] === 'r')))
        ? 'picker'
        : preset
    if (!shown || shown.of !== wanted) {
      const part =
        preset && wanted !== 'picker'
          ? presetForm(workspace, id, preset, (linked) => choose(linked, false))
          : undefined
      shown = { of: wanted, part }
      const toggle = (label: string): Child =>
        pickable && button(label, () => pick(!picking), { class: 'small quiet' })
      if (wanted === 'picker') {
        element.replaceChildren(
          section(
            'What is it?',
            picking && toggle('Cancel'),
            presetPicker(workspace, feature, (one) => choose(one, true)),
          ),
        )
      } else
        element.replaceChildren(
          section(
            preset?.name ?? 'No preset',
            toggle(preset ? 'Change preset' : 'Choose a preset'),
            part?.element,
          ),
        )
    }
    shown.part?.update([feature])
  }
  return { element, update }
}
