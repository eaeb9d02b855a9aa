import { tagOf } from '../../../shared/model/tags.ts'
import type { Decoration, FieldValue, FormPart, Preset } from '../../../shared/presets/index.ts'
import type { Id } from '../../sdk/index.ts'
import type { Workspace } from '../workspace.ts'
import { button, note } from './controls.ts'
import { type Child, h } from './dom.ts'
import { type Control, controlFor, type InputField } from './fields.ts'
import { type Part, presetIcon } from './objects.ts'

/** A preset's form for one object. Each field is saved as it is left. */
export function presetForm(
  workspace: Workspace,
  id: Id,
  preset: Preset,
  follow: (linked: Preset) => void,
): Part {
  const { editor, forms, map } = workspace
  const controls: { key: string; control: Control }[] = []
  const update: Part['update'] = ([{ tags }]) => {
    for (const { key, control } of controls) control.show(tagOf(tags, key) ?? '')
  }
  const save = (field: InputField, value: FieldValue): void => {
    const feature = map.get(id)
    if (!feature) return
    editor.attempt(() => {
      const tags = forms.fill(feature, preset, field, value)
      if (Object.keys(tags).length > 0) map.edit([{ op: 'setTags', id, tags }])
    })
    update([map.get(id) ?? feature])
  }
  const render = (part: FormPart): Child => {
    if (part.kind === 'key') return undefined
    if ('key' in part) {
      const control = controlFor(workspace, part, (value) => save(part, value))
      controls.push({ key: part.key, control })
      return control.element
    }
    if (!('form' in part)) return decoration(workspace, part, follow)
    const before = controls.length
    const body = h('div', { class: part.kind === 'checkgroup' ? 'checks' : 'stack' }, part.form.map(render))
    if (part.columns) body.style.setProperty('--columns', String(Math.min(2, part.columns)))
    if (part.kind === 'checkgroup') return h('fieldset', {}, part.text && h('legend', {}, part.text), body)
    const open = controls.slice(before).some(({ key }) => tagOf(map.get(id)?.tags ?? {}, key) !== undefined)
    return h('details', { open }, h('summary', {}, part.text ?? 'More'), body)
  }
  const isName = (part: FormPart): number => Number('key' in part && part.key === 'name')
  const parts = preset.form.toSorted((a, b) => isName(b) - isName(a))
  return { element: h('fieldset', { class: 'stack', disabled: !editor.canEdit }, parts.map(render)), update }
}

function decoration(workspace: Workspace, part: Decoration, follow: (linked: Preset) => void): Child {
  switch (part.kind) {
    case 'label':
      return note(presetIcon(workspace, part), part.text)
    case 'link': {
      const attributes = { href: part.href, target: '_blank', rel: 'noopener noreferrer' }
      return /^https?:\/\//i.test(part.href) && h('a', attributes, part.text ?? 'More about this')
    }
    case 'presetLink': {
      const linked = workspace.forms.catalogue.linked(part.preset)
      return (
        linked && button(`Add: ${linked.name}`, () => follow(linked), { class: 'small', title: part.text })
      )
    }
    default:
      return part.kind === 'separator' && h('hr')
  }
}
