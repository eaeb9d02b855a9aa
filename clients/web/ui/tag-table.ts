import { MAX_TEXT_LENGTH } from '../../../shared/model/limits.ts'
import { type TagChanges, tagOf } from '../../../shared/model/tags.ts'
import type { Feature, Id } from '../../sdk/index.ts'
import { sharedTags } from '../editing/forms.ts'
import type { Workspace } from '../workspace.ts'
import { iconButton } from './controls.ts'
import { h, onTyped, showValue } from './dom.ts'
import { type Part, section } from './objects.ts'
import { toast } from './toasts.ts'

interface Row {
  readonly element: HTMLElement
  readonly key: HTMLInputElement
  readonly value: HTMLInputElement
}

/** The raw tags of one object or several. Rows stay in place while others edit, so typing is never lost. */
export function tagTable({ editor, map }: Workspace, ids: readonly Id[]): Part {
  const rows = new Map<string, Row>()
  const table = h('div', { class: 'tags' })
  const selected = (): Feature[] => ids.flatMap((id) => map.get(id) ?? [])
  const field = (label: string, placeholder?: string): HTMLInputElement =>
    h('input', {
      'aria-label': label,
      placeholder,
      maxlength: 2 * MAX_TEXT_LENGTH,
      readonly: !editor.canEdit,
      dir: 'auto',
      autocomplete: 'off',
      autocapitalize: 'off',
      spellcheck: 'false',
    })
  const write = (changes: (feature: Feature) => TagChanges): boolean => {
    const done = editor.apply(
      selected().map((feature) => ({ op: 'setTags', id: feature.id, tags: changes(feature) })),
    )
    update(selected())
    return done
  }
  const rename = (from: string, to: string): unknown => {
    if (to !== from && rows.has(to)) toast(`There is a tag ${to} already.`, { tone: 'refusal' })
    if (rows.has(to)) return update(selected())
    write(({ tags }) => ({ [from]: null, ...(to && { [to]: tagOf(tags, from) ?? null }) }))
    return rows.get(to)?.value.focus()
  }
  const makeRow = (name: string): Row => {
    const [key, value] = [field(`Key ${name}`), field(`Value of ${name}`)]
    const remove =
      editor.canEdit && iconButton('close', `Remove ${name}`, () => write(() => ({ [name]: null })))
    onTyped(key, (text) => rename(name, text))
    onTyped(value, (text) => write(() => ({ [name]: text || null })))
    return { element: h('div', { class: 'tag' }, key, value, remove), key, value }
  }
  const update = (features: readonly Feature[]): void => {
    const tags = sharedTags(features)
    for (const [name, row] of rows) {
      const typing = document.activeElement === row.value && row.value.value !== row.value.defaultValue
      if (tags.has(name) || typing) continue
      rows.delete(name)
      row.element.remove()
    }
    for (const [name, value] of tags) {
      const row = rows.get(name) ?? makeRow(name)
      if (!rows.has(name)) table.append(row.element)
      rows.set(name, row)
      showValue(row.key, name)
      showValue(row.value, value ?? '')
      row.value.placeholder = value === null ? 'Several values' : ''
    }
  }

  const [key, value] = [field('New key', 'key'), field('New value', 'value')]
  const add = (): void => {
    // A whole tag may be pasted into the key.
    const [name, ...rest] = value.value.trim() ? [key.value, value.value] : key.value.split('=')
    const text = rest.join('=').trim()
    if (!name.trim() || !text || !write(() => ({ [name.trim()]: text }))) return
    key.value = ''
    value.value = ''
  }
  const onsubmit = (event: Event): void => {
    event.preventDefault()
    add()
    const next = key.value ? value : key
    next.focus()
  }
  const submit = iconButton('plus', 'Add the tag', () => undefined, { type: 'submit' })
  const adder = h('form', { class: 'tag', onsubmit, onchange: add }, key, value, submit)
  return { element: section('All tags', undefined, table, editor.canEdit && adder), update }
}
