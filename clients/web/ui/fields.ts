import { tagOf } from '../../../shared/model/tags.ts'
import type { CheckField, Choice, FieldValue, ListField, TextField } from '../../../shared/presets/index.ts'
import { compareNatural } from '../../../shared/search/index.ts'
import type { Workspace } from '../workspace.ts'
import { button, labelled } from './controls.ts'
import { type Child, fill, filler, h, newElementId, onTyped, showValue } from './dom.ts'

export type InputField = TextField | ListField | CheckField

export interface Control {
  readonly element: Child
  /** Takes the tag's value, which is empty if it is not set. */
  show(value: string): void
}

type Save = (value: FieldValue) => void

const MOST_SUGGESTIONS = 200
const MOST_OPEN_CHOICES = 10

export function controlFor(workspace: Workspace, field: InputField, save: Save): Control {
  if (field.kind === 'check') return check(field, save)
  if (field.kind === 'multiselect') return multiselect(field, save)
  return field.kind === 'combo' && !field.editable ? closedList(field, save) : text(workspace, field, save)
}

const wordsOf = ({ text, value }: Choice): string => text ?? value.replaceAll('_', ' ')

function choicesOf({ choices, sorted }: ListField): readonly Choice[] {
  const real = choices.filter(({ value }) => value !== '')
  return sorted ? real.sort((a, b) => compareNatural(wordsOf(a), wordsOf(b))) : real
}

/** A text field or an open list. It suggests the list's values, or those that the loaded objects have. */
function text({ map, forms }: Workspace, field: TextField | ListField, save: Save): Control {
  const list = h('datalist', { id: newElementId() })
  const used = (keys: readonly string[]): Choice[] => {
    const values = new Set<string | undefined>()
    for (const { tags } of map.features()) {
      for (const key of keys) values.add(tagOf(tags, key))
      if (values.size > MOST_SUGGESTIONS) break
    }
    return [...values].flatMap((value) => (value ? { value } : []))
  }
  const onfocus = (): void => {
    const choices =
      field.kind === 'text' ? used([field.key, ...(field.autocompleteKeys ?? [])]) : choicesOf(field)
    fill(
      list,
      choices.map(({ value, text, description }) => h('option', { value }, text ?? description)),
    )
  }
  const input = h('input', {
    list: list.id,
    maxlength: field.length,
    dir: 'auto',
    title: field.key,
    autocomplete: 'off',
    onfocus,
  })
  onTyped(input, save)
  const steps = (field.kind === 'text' ? (field.autoIncrement ?? []) : []).flatMap((step) => {
    const next = forms.next(field, step)
    return next
      ? button(next, () => save(next), {
          class: 'small',
          title: `${step > 0 ? '+' : ''}${step} from the last`,
        })
      : []
  })
  return {
    element: [labelled(field.text, input), list, steps.length > 0 && h('div', { class: 'actions' }, steps)],
    show: (value) => showValue(input, value),
  }
}

/** A value that the list lacks is added to it, so that the form never hides what the object has. */
function withValues(choices: readonly Choice[], values: readonly string[]): Choice[] {
  const odd = values.filter((value) => value && !choices.some((choice) => choice.value === value))
  return [...choices, ...odd.map((value) => ({ value }))]
}

function closedList(field: ListField, save: Save): Control {
  const select: HTMLSelectElement = h('select', { title: field.key, onchange: () => save(select.value) })
  const options = filler(select)
  const show = (value: string): void => {
    const choices = withValues(choicesOf(field), [value])
    options(choices, () => [
      h('option', { value: '' }, 'Not set'),
      choices.map((choice) =>
        h('option', { value: choice.value, title: choice.description }, wordsOf(choice)),
      ),
    ])
    if (select.value !== value) select.value = value
  }
  return { element: labelled(field.text, select), show }
}

function multiselect(field: ListField, save: Save): Control {
  const boxes = h('div', { class: 'checks' })
  const options = filler(boxes)
  const summary = h('summary')
  const show = (joined: string): void => {
    const values = joined
      .split(field.delimiter)
      .map((value) => value.trim())
      .filter(Boolean)
    const box = (choice: Choice): Child => {
      const checked = values.includes(choice.value)
      const onchange = (): void =>
        save(checked ? values.filter((one) => one !== choice.value) : [...values, choice.value])
      return h(
        'label',
        { class: 'check', title: choice.description },
        h('input', { type: 'checkbox', checked, onchange }),
        wordsOf(choice),
      )
    }
    const choices = withValues(choicesOf(field), values)
    options(joined, () => choices.map(box))
    summary.textContent =
      choices
        .filter(({ value }) => values.includes(value))
        .map(wordsOf)
        .join(', ') || 'Not set'
  }
  const body =
    field.choices.length > MOST_OPEN_CHOICES ? h('details', { class: 'folded' }, summary, boxes) : boxes
  return { element: h('fieldset', { title: field.key }, h('legend', {}, field.text), body), show }
}

/** Goes from not set to yes to no, since on a map "no" says more than nothing does. */
function check(field: CheckField, save: Save): Control {
  let current = ''
  const onchange = (): void => save(current === field.on ? false : current === field.off ? null : true)
  const input = h('input', { type: 'checkbox', onchange })
  const state = h('small')
  const show = (value: string): void => {
    current = value
    input.checked = value === field.on
    input.indeterminate = !input.checked && value !== ''
    state.textContent = input.checked ? '' : value
  }
  return { element: h('label', { class: 'check', title: field.key }, input, field.text, state), show }
}
