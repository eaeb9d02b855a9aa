import type { Preset } from '../../../shared/presets/index.ts'
import type { Feature } from '../../sdk/index.ts'
import type { Workspace } from '../workspace.ts'
import { entry, note } from './controls.ts'
import { fill, h } from './dom.ts'
import { geometryIcon, presetIcon } from './objects.ts'

const MOST = 30
const MOST_SAMPLED = 300

export function presetPicker(
  workspace: Workspace,
  feature: Feature,
  choose: (preset: Preset) => void,
): HTMLElement {
  const { editor, forms, map, view } = workspace
  const geometry = editor.shapes.get(feature.id)?.geometry ?? 'point'
  const alike = editor.shapes.within(view.box).filter((shape) => shape.geometry === geometry)
  const common = forms.commonAmong(alike.slice(0, MOST_SAMPLED).flatMap(({ id }) => map.get(id) ?? []))
  const list = h('ul', { class: 'list short', 'aria-label': 'Presets' })
  const row = (preset: Preset): HTMLElement => {
    const groups = preset.groups.map(({ name }) => name).join(' › ')
    return h(
      'li',
      {},
      entry(preset.name, groups, () => choose(preset), presetIcon(workspace, preset, geometryIcon(feature))),
    )
  }
  const search = (): void => {
    const found = forms.search(feature, input.value, common).slice(0, MOST)
    fill(
      list,
      found.length > 0 ? found.map(row) : h('li', {}, note('No preset fits. You can set tags below.')),
    )
  }
  const onkeydown = (event: KeyboardEvent): void => {
    if (event.key !== 'Enter' && event.key !== 'ArrowDown') return
    event.preventDefault()
    list.querySelector('button')?.[event.key === 'Enter' ? 'click' : 'focus']()
  }
  const input = h('input', {
    type: 'search',
    'aria-label': 'Search presets',
    placeholder: 'Search presets',
    oninput: search,
    onkeydown,
  })
  search()
  return h('div', { class: 'stack' }, input, list)
}
