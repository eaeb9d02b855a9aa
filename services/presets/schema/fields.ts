import type { CheckField, Choice, FormPart, ListField, TextField } from '../../../shared/presets/index.ts'
import type { IdField, IdFieldTexts } from './id-format.ts'

const ADDRESS_PARTS = ['housenumber', 'street', 'postcode', 'city']

/**
 * One of iD's fields as parts of a form. Every list stays open, since iD's are only suggestions.
 * `texts` are in order of preference, and `kinds` gives the values that presets have for a key.
 */
export function convertField(
  field: IdField,
  texts: readonly IdFieldTexts[],
  kinds: (key: string) => readonly Choice[],
): FormPart[] {
  const { type, key = '', keys = [], options = [] } = field
  const said = (pick: (one: IdFieldTexts) => string | undefined): string | undefined =>
    texts.map(pick).find(Boolean)
  const label = said((one) => one.label) ?? key
  const title = (value: string): string | undefined =>
    said(({ options: { [value]: option } = {} }) => (typeof option === 'string' ? option : option?.title))
  // iD's `undefined` stands for the lack of a tag.
  const values = options.filter((value) => value !== 'undefined')
  const choices = values.map((value) => ({ value, text: title(value) }))
  switch (type) {
    case 'restrictions':
      return []
    case 'address':
      return ADDRESS_PARTS.map((part) =>
        text(
          `addr:${part}`,
          said((one) => one.labels?.[part]) ?? said((one) => one.placeholders?.[part]) ?? part,
        ),
      )
    case 'access':
    case 'directionalCombo':
      return keys.map((one) => list(one, `${label}: ${said(({ types }) => types?.[one]) ?? one}`, choices))
    case 'structureRadio':
      return keys.map((one) => list(one, title(one) ?? one, [{ value: 'yes' }, { value: 'no' }]))
    case 'manyCombo':
    case 'multiCombo': {
      const prefix = type === 'multiCombo' ? key : ''
      const form = values.map((value) => check(prefix + value, title(value) ?? value))
      return form.length > 0 ? [{ kind: 'checkgroup', text: label, form }] : []
    }
    case 'defaultCheck':
      return [{ kind: 'check', key, text: label, match: 'none', on: values[0] ?? 'yes' }]
    case 'check':
    case 'onewayCheck':
      return [
        values.every((value) => /^(yes|no)$/.test(value)) ? check(key, label) : list(key, label, choices),
      ]
    case 'semiCombo':
      return [choices.length > 0 ? { ...list(key, label, choices), kind: 'multiselect' } : text(key, label)]
    case 'typeCombo':
      return [list(key, label, choices.length > 0 ? choices : kinds(key))]
    default:
      return key ? [choices.length > 0 ? list(key, label, choices) : text(key, label)] : []
  }
}

function text(key: string, label: string): TextField {
  return { kind: 'text', key, text: label, match: 'none' }
}

function check(key: string, label: string): CheckField {
  return { kind: 'check', key, text: label, match: 'none', on: 'yes', off: 'no' }
}

function list(key: string, label: string, choices: readonly Choice[]): ListField {
  const open = { editable: true, delimiter: ';', sorted: false, searchable: false }
  return { kind: 'combo', key, text: label, match: 'none', choices, ...open }
}
