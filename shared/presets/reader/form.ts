import { compileTemplate } from '../../search/index.ts'
import type { CheckField, FormPart, ListField, TextField } from '../preset.ts'
import { type Attributes, attributesOf, translationsOf } from './attributes.ts'
import { choicesOf } from './choices.ts'
import { defined, expressionOf, leaveOut, pictureOf, type Reading } from './reading.ts'
import type { Element } from './xml.ts'

type Input = Pick<
  TextField,
  'key' | 'text' | 'match' | 'default' | 'useLastAsDefault' | 'icon' | 'translations'
>

const WIKI = 'https://wiki.openstreetmap.org/wiki/'
const WEB_ADDRESS = /^https?:\/\//i
const FIELDS = new Set(['key', 'text', 'combo', 'multiselect', 'check'])

/** A chunk's parts are read once, and shared by the presets that refer to it. */
const known = new WeakMap<Element, FormPart[]>()

export function formOf(parent: Element, reading: Reading): FormPart[] {
  return reading.chunks.childrenOf(parent).flatMap((element) => {
    const parts = known.get(element) ?? partsOf(element, reading).map(defined)
    known.set(element, parts)
    return parts
  })
}

function partsOf(element: Element, reading: Reading): FormPart[] {
  const { report } = reading
  const key = element.attributes.get('key')?.trim() ?? ''
  if (!key && FIELDS.has(element.name)) return leaveOut(element, 'has no key', report)
  const translations = translationsOf(element, { text: 'text' })
  switch (element.name) {
    case 'key': {
      const { value, match = 'keyvalue!' } = attributesOf('key', element, report)
      return [{ kind: 'key', key, value: value || undefined, match }]
    }
    case 'text':
      return [textField(element, key, reading)]
    case 'combo':
    case 'multiselect':
      return [listField(element.name, element, key, reading)]
    case 'check':
      return [checkField(element, key, reading)]
    case 'optional':
    case 'checkgroup': {
      const { text, columns } = attributesOf('section', element, report)
      return [{ kind: element.name, text, columns, translations, form: formOf(element, reading) }]
    }
    case 'label': {
      const attributes = attributesOf('label', element, report)
      return [
        {
          kind: 'label',
          text: attributes.text ?? '',
          ...pictureOf(element, attributes, reading),
          translations,
        },
      ]
    }
    case 'link':
      return link(element, reading)
    case 'preset_link': {
      const { preset_name: preset, text } = attributesOf('preset_link', element, report)
      return preset
        ? [{ kind: 'presetLink', preset, text, translations }]
        : leaveOut(element, 'has no preset_name', report)
    }
    case 'space':
      return [{ kind: 'space' }]
    case 'item_separator':
    case 'separator':
      return [{ kind: 'separator' }]
    case 'roles':
      return []
    default:
      return leaveOut(element, 'does not belong in a preset', report)
  }
}

function inputOf(element: Element, key: string, attributes: Attributes<'text'>, reading: Reading): Input {
  const last = attributes.use_last_as_default
  return {
    key,
    text: attributes.text ?? key,
    match: attributes.match ?? 'none',
    default: attributes.default || undefined,
    useLastAsDefault: last === 'force' ? last : last === 'true' || undefined,
    ...pictureOf(element, attributes, reading),
    translations: translationsOf(element, { text: 'text' }),
  }
}

function textField(element: Element, key: string, reading: Reading): TextField {
  const attributes = attributesOf('text', element, reading.report)
  return {
    kind: 'text',
    ...inputOf(element, key, attributes, reading),
    length: attributes.length || undefined,
    autoIncrement: attributes.auto_increment,
    autocompleteKeys: attributes.alternative_autocomplete_keys?.match(/[^,\s]+/g) ?? undefined,
    valueTemplate: expressionOf(element, 'value_template', compileTemplate, reading.report),
  }
}

function listField(kind: ListField['kind'], element: Element, key: string, reading: Reading): ListField {
  const attributes = attributesOf('list', element, reading.report)
  const delimiter = attributes.delimiter ?? (kind === 'combo' ? ',' : ';')
  const choices = choicesOf(element, attributes, delimiter, reading)
  return {
    kind,
    ...inputOf(element, key, attributes, reading),
    choices,
    // A closed list whose values could not be had would call every value wrong.
    editable: attributes.editable !== false || choices.length === 0,
    delimiter,
    sorted: attributes.values_sort ?? true,
    searchable: attributes.values_searchable ?? false,
    length: attributes.length || undefined,
    rows: attributes.rows || undefined,
  }
}

function checkField(element: Element, key: string, reading: Reading): CheckField {
  const attributes = attributesOf('check', element, reading.report)
  const on = attributes.value_on || 'yes'
  const off = attributes.disable_off ? undefined : (attributes.value_off ?? 'no') || undefined
  const state = attributes.default
  if (state && state !== 'on' && state !== 'off') {
    reading.report.warn(element, `The default of a <check> is "on" or "off", not "${state}"`)
  }
  const initial = state === 'on' ? on : state === 'off' ? off : undefined
  return { kind: 'check', ...inputOf(element, key, attributes, reading), default: initial, on, off }
}

/** Only web addresses get through: a form would run a `javascript:` one. */
function link(element: Element, reading: Reading): FormPart[] {
  const attributes = attributesOf('link', element, reading.report)
  const href = attributes.wiki ? WIKI + attributes.wiki.replaceAll(' ', '_') : attributes.href?.trim()
  const translations = translationsOf(element, { text: 'text', href: 'href' })
  const addresses = Object.values(translations ?? {}).map((texts) => texts.href ?? href)
  if (!href || ![href, ...addresses].every((address) => WEB_ADDRESS.test(address))) {
    return leaveOut(element, 'has no wiki page or web address', reading.report)
  }
  return [
    { kind: 'link', href, text: attributes.text, ...pictureOf(element, attributes, reading), translations },
  ]
}
