import type { VNode } from 'preact'
import { useId, useRef, useState } from 'preact/hooks'
import { tagOf } from '../../../../shared/model/tags.ts'
import type {
  CheckField,
  Choice,
  FieldValue,
  ListField,
  TextField,
} from '../../../../shared/presets/index.ts'
import { compareNatural } from '../../../../shared/search/index.ts'
import type { Id, SharedMap } from '../../../sdk/index.ts'
import { useWorkspace } from '../context.ts'
import { Button, Labelled } from '../kit/controls.tsx'
import { MapField } from './map-field.tsx'

export type InputField = TextField | ListField | CheckField

interface Props<Field> {
  readonly id: Id
  readonly field: Field
  /** The tag's value, which is empty if it is not set. */
  readonly value: string
  /** `seen` is the map's `seq` when the field was entered. False if it was refused. */
  save(value: FieldValue, seen?: number): boolean
}

const MOST_SUGGESTIONS = 200
const MOST_OPEN_CHOICES = 10

/** The control that suits a field of a preset's form. */
export function FormField({ field, ...props }: Props<InputField>): VNode {
  if (field.kind === 'check') return <Check field={field} {...props} />
  if (field.kind === 'multiselect') return <Multiselect field={field} {...props} />
  if (field.kind === 'combo' && !field.editable) return <ClosedList field={field} {...props} />
  return <Text field={field} {...props} />
}

const wordsOf = ({ text, value }: Choice): string => text ?? value.replaceAll('_', ' ')

function choicesOf({ choices, sorted }: ListField): readonly Choice[] {
  const real = choices.filter(({ value }) => value !== '')
  return sorted ? real.sort((a, b) => compareNatural(wordsOf(a), wordsOf(b))) : real
}

function valuesInUse(map: SharedMap, keys: readonly string[]): Choice[] {
  const values = new Set<string | undefined>()
  for (const { tags } of map.features()) {
    for (const key of keys) values.add(tagOf(tags, key))
    if (values.size > MOST_SUGGESTIONS) break
  }
  return [...values].flatMap((value) => (value ? { value } : []))
}

/** A text field or an open list. It suggests the list's values, or those that the loaded objects have. */
function Text({ id, field, value, save }: Props<TextField | ListField>): VNode {
  const { map, forms } = useWorkspace()
  const list = useId()
  const [choices, setChoices] = useState<readonly Choice[]>([])
  const suggest = (): void =>
    setChoices(
      field.kind === 'text'
        ? valuesInUse(map, [field.key, ...(field.autocompleteKeys ?? [])])
        : choicesOf(field),
    )
  const steps = (field.kind === 'text' ? (field.autoIncrement ?? []) : []).flatMap((step) => {
    const next = forms.next(field, step)
    const title = `${step > 0 ? '+' : ''}${step} from the last`
    return next ? (
      <Button key={step} class="small" title={title} onClick={() => save(next)}>
        {next}
      </Button>
    ) : (
      []
    )
  })
  return (
    <>
      <Labelled text={field.text}>
        <MapField
          place={`${id} form ${field.key}`}
          of={id}
          name={field.text}
          value={value}
          onSave={save}
          list={list}
          maxLength={field.length}
          title={field.key}
          onFocus={suggest}
        />
      </Labelled>
      <datalist id={list}>
        {choices.map(({ value, text, description }) => (
          <option key={value} value={value}>
            {text ?? description}
          </option>
        ))}
      </datalist>
      {steps.length > 0 && <div class="actions">{steps}</div>}
    </>
  )
}

/** A value that the list lacks is added to it, so that the form never hides what the object has. */
function withValues(choices: readonly Choice[], values: readonly string[]): Choice[] {
  const odd = values.filter((value) => value && !choices.some((choice) => choice.value === value))
  return [...choices, ...odd.map((value) => ({ value }))]
}

function ClosedList({ field, value, save }: Props<ListField>): VNode {
  const { map } = useWorkspace()
  const entered = useRef<number>(undefined)
  const enter = (): void => {
    entered.current = map.seq
  }
  const choose = (select: HTMLSelectElement): void => {
    if (!save(select.value, entered.current)) select.value = value
    enter()
  }
  return (
    <Labelled text={field.text}>
      <select
        title={field.key}
        value={value}
        onFocus={enter}
        onPointerDown={enter}
        onChange={({ currentTarget }) => choose(currentTarget)}
      >
        <option value="">Not set</option>
        {withValues(choicesOf(field), [value]).map((choice) => (
          <option key={choice.value} value={choice.value} title={choice.description}>
            {wordsOf(choice)}
          </option>
        ))}
      </select>
    </Labelled>
  )
}

function Multiselect({ field, value, save }: Props<ListField>): VNode {
  const values = value
    .split(field.delimiter)
    .map((one) => one.trim())
    .filter(Boolean)
  const choices = withValues(choicesOf(field), values)
  const box = (choice: Choice): VNode => {
    const checked = values.includes(choice.value)
    const toggle = (input: HTMLInputElement): void => {
      if (!save(checked ? values.filter((one) => one !== choice.value) : [...values, choice.value]))
        input.checked = checked
    }
    return (
      <label key={choice.value} class="check" title={choice.description}>
        <input type="checkbox" checked={checked} onChange={({ currentTarget }) => toggle(currentTarget)} />
        {wordsOf(choice)}
      </label>
    )
  }
  const boxes = <div class="checks">{choices.map(box)}</div>
  const chosen = choices.filter((choice) => values.includes(choice.value)).map(wordsOf)
  return (
    <fieldset title={field.key}>
      <legend>{field.text}</legend>
      {field.choices.length > MOST_OPEN_CHOICES ? (
        <details class="folded">
          <summary>{chosen.join(', ') || 'Not set'}</summary>
          {boxes}
        </details>
      ) : (
        boxes
      )}
    </fieldset>
  )
}

/** Goes from not set to yes to no, since on a map "no" says more than nothing does. */
function Check({ field, value, save }: Props<CheckField>): VNode {
  const checked = value === field.on
  const step = (input: HTMLInputElement): void => {
    if (!save(checked ? false : value === field.off ? null : true)) input.checked = checked
  }
  return (
    <label class="check" title={field.key}>
      <input
        type="checkbox"
        checked={checked}
        indeterminate={!checked && value !== ''}
        onChange={({ currentTarget }) => step(currentTarget)}
      />
      {field.text}
      <small>{checked ? '' : value}</small>
    </label>
  )
}
