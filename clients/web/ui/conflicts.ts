import { MAX_TEXT_LENGTH } from '../../../shared/model/limits.ts'
import type { TagChanges } from '../../../shared/model/tags.ts'
import type { Candidates } from '../editing/editor.ts'
import { note } from './controls.ts'
import { dialog } from './dialog.ts'
import { h, newElementId } from './dom.ts'

/** Asks which value to keep for each key on which the objects disagree. Nothing is chosen beforehand. */
export async function settleTags(candidates: Candidates): Promise<TagChanges | undefined> {
  const chosen = new Map<string, string | null>()
  const groups = Object.entries(candidates).map(([key, values]) => {
    const name = newElementId()
    const option = (value: string | null, text: string): HTMLElement =>
      h(
        'label',
        { class: 'check' },
        h('input', { type: 'radio', name, required: true, onchange: () => chosen.set(key, value) }),
        h('bdi', {}, text),
      )
    const all = values.join(';')
    return h(
      'fieldset',
      {},
      h('legend', {}, key),
      values.map((value) => option(value, value)),
      all.length <= MAX_TEXT_LENGTH && option(all, `Keep all: ${all}`),
      option(null, 'Remove this tag'),
    )
  })
  const body = [note('Choose what the combined object is to have.'), groups]
  const confirmed = await dialog('The tags disagree', body, { label: 'Combine', run: () => true })
  return confirmed ? Object.fromEntries(chosen) : undefined
}
