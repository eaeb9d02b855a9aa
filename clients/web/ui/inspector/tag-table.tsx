import type { ComponentProps, VNode } from 'preact'
import { useLayoutEffect, useRef, useState } from 'preact/hooks'
import { MAX_TEXT_LENGTH } from '../../../../shared/model/limits.ts'
import { type TagChanges, tagOf } from '../../../../shared/model/tags.ts'
import type { Feature, Id, Tags } from '../../../sdk/index.ts'
import { sharedTags } from '../../editing/forms.ts'
import { parseTagLines } from '../../editing/tag-lines.ts'
import { useWorkspace } from '../context.ts'
import { IconButton, Section } from '../kit/controls.tsx'
import { wasLeft } from '../kit/page.tsx'
import { toast } from '../kit/toasts.tsx'
import { askToReplace } from '../replacing.tsx'
import { MapField } from './map-field.tsx'
import { useRows } from './use-rows.ts'

const RAW_TEXT = { maxLength: 2 * MAX_TEXT_LENGTH, autocapitalize: 'off', spellcheck: false } as const

/** The raw tags of one object or several. Rows keep their place while others edit, and new ones come last. */
export function TagTable({ features }: { features: readonly Feature[] }): VNode {
  const { drafts, editor, map } = useWorkspace()
  const ids = features.map(({ id }) => id)
  const tags = sharedTags(features)
  const table = useRef<HTMLDivElement>(null)
  const order = useRef<readonly string[]>([])
  // A row that someone else removes stays while it has the focus or a draft.
  const [focused, setFocused] = useState<string>()
  const [renamed, setRenamed] = useState<{ to: string }>()
  const wanted = new Set([...tags.keys(), ...drafts.under(`${ids} value `), ...(focused ? [focused] : [])])
  order.current = [...new Set([...order.current, ...wanted])].filter((key) => wanted.has(key))
  const { rows, pointer } = useRows(order.current, String)
  useLayoutEffect(() => {
    const row = renamed && table.current?.children[rows.findIndex(({ key }) => key === renamed.to)]
    row?.querySelectorAll('input')[1].focus()
  }, [renamed])

  const write = (changes: (feature: Feature) => TagChanges, seen?: number): boolean => {
    const selected = ids.flatMap((id) => map.get(id) ?? [])
    return editor.apply(
      selected.map((feature) => ({ op: 'setTags', id: feature.id, tags: changes(feature) })),
      seen,
    )
  }
  const set = (key: string, text: string, seen?: number): boolean => {
    if (!text) setFocused(undefined)
    return write(() => ({ [key]: text || null }), seen)
  }
  const rename = (from: string, to: string, seen: number): boolean => {
    if (tags.has(to)) toast(`There is a tag ${to} already.`, { tone: 'refusal' })
    const moved = (feature: Feature): TagChanges => ({
      [from]: null,
      ...(to && { [to]: tagOf(feature.tags, from) ?? null }),
    })
    if (tags.has(to) || !write(moved, seen)) return false
    order.current = order.current.map((key) => (key === from ? to : key))
    setFocused(undefined)
    // Enter and Tab go on to the value. A click elsewhere keeps the focus that it gave.
    if (table.current?.contains(document.activeElement) || !document.querySelector(':active'))
      setRenamed({ to })
    return true
  }
  const row = ({ key, gone }: { key: string; gone: boolean }): VNode => {
    const shared = { ...RAW_TEXT, of: ids[0], readOnly: !editor.canEdit, onFocus: () => setFocused(key) }
    const value = tags.get(key)
    return (
      <div key={key} class="tag" inert={gone} onFocusOut={(event) => wasLeft(event) && setFocused(undefined)}>
        <MapField
          {...shared}
          place={`${ids} key ${key}`}
          name={`the key ${key}`}
          aria-label={`Key ${key}`}
          value={key}
          onSave={(to, seen) => rename(key, to, seen)}
        />
        <MapField
          {...shared}
          place={`${ids} value ${key}`}
          name={key}
          aria-label={`Value of ${key}`}
          value={value ?? ''}
          placeholder={value === null ? 'Several values' : ''}
          onSave={(text, seen) => set(key, text, seen)}
        />
        {editor.canEdit && <IconButton icon="close" label={`Remove ${key}`} onClick={() => set(key, '')} />}
      </div>
    )
  }
  return (
    <Section title="All tags">
      <div ref={table} class="tags" {...pointer}>
        {rows.map(row)}
      </div>
      {editor.canEdit && <TagAdder ids={ids} />}
    </Section>
  )
}

/** The empty row. It takes a key and a value, a whole tag in the key, or pasted lines of tags. */
function TagAdder({ ids }: { ids: readonly Id[] }): VNode {
  const workspace = useWorkspace()
  const { drafts, editor, map } = workspace
  const form = useRef<HTMLFormElement>(null)
  const asking = useRef(false)
  const emptyField = (part: 'key' | 'value'): ComponentProps<typeof MapField> => ({
    ...RAW_TEXT,
    place: `${ids} new ${part}`,
    of: ids[0],
    name: `a new ${part}`,
    'aria-label': `New ${part}`,
    placeholder: part,
    value: '',
  })
  const places = [emptyField('key').place, emptyField('value').place]
  const add = async (tags: Tags, seen: number): Promise<void> => {
    const commands = ids.map((id) => ({ op: 'setTags' as const, id, tags }))
    asking.current = true
    const question = askToReplace(workspace, commands)
    const agreed = !question || (await question)
    asking.current = false
    if (agreed && editor.apply(commands, seen)) for (const place of places) drafts.set(place, undefined)
  }
  const addTyped = (): void => {
    const [key, value] = places.map((place) => drafts.get(place))
    if (!key || asking.current) return
    const [name, ...rest] = value?.text.trim() ? [key.text, value.text] : key.text.split('=')
    const text = rest.join('=').trim()
    if (name.trim() && text) void add({ [name.trim()]: text }, key.seen)
  }
  const onSubmit = (event: Event): void => {
    event.preventDefault()
    addTyped()
    form.current?.querySelectorAll('input')[drafts.get(places[0]) ? 1 : 0].focus()
  }
  const onFocusOut = (event: FocusEvent): void => {
    if (wasLeft(event) && !form.current?.contains(event.relatedTarget as Node | null)) addTyped()
  }
  const onPaste = (event: ClipboardEvent): void => {
    const text = event.clipboardData?.getData('text/plain').trim() ?? ''
    if (!/[\r\n\t]/.test(text)) return
    event.preventDefault()
    editor.attempt(() => add(parseTagLines(text), map.seq))
  }
  return (
    <form ref={form} class="tag" onSubmit={onSubmit} onFocusOut={onFocusOut}>
      <MapField {...emptyField('key')} onPaste={onPaste} />
      <MapField {...emptyField('value')} />
      <IconButton icon="plus" label="Add the tag" type="submit" />
    </form>
  )
}
