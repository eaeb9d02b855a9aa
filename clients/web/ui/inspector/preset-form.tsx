import type { ComponentChildren, VNode } from 'preact'
import { useState } from 'preact/hooks'
import { hasTags, tagOf } from '../../../../shared/model/tags.ts'
import type { Decoration, FieldValue, FormPart, Preset } from '../../../../shared/presets/index.ts'
import type { Feature } from '../../../sdk/index.ts'
import { useWorkspace } from '../context.ts'
import { Button, Note, type Parent } from '../kit/controls.tsx'
import { PresetIcon } from '../objects.tsx'
import { FormField, type InputField } from './fields.tsx'

interface Props {
  readonly feature: Feature
  readonly preset: Preset
  onLink(linked: Preset): void
  onSaved(): void
}

/** A preset's form for one object. Each field is saved as it is left. */
export function PresetForm({ feature, preset, onLink, onSaved }: Props): VNode {
  const { editor, forms, map } = useWorkspace()
  const { id, tags } = feature
  const save = (field: InputField, value: FieldValue, seen?: number): boolean =>
    editor.attempt(() => {
      const changes = forms.fill(map.get(id) ?? feature, preset, field, value)
      if (hasTags(changes)) map.edit([{ op: 'setTags', id, tags: changes }], { seen })
      onSaved()
    })
  const isSet = (part: FormPart): boolean =>
    'form' in part
      ? part.form.some(isSet)
      : 'key' in part && part.kind !== 'key' && tagOf(tags, part.key) !== undefined
  const render = (part: FormPart, place: number): ComponentChildren => {
    if (part.kind === 'key') return null
    if ('key' in part) {
      return (
        <FormField
          key={`field ${part.key}`}
          id={id}
          field={part}
          value={tagOf(tags, part.key) ?? ''}
          save={(value, seen) => save(part, value, seen)}
        />
      )
    }
    if (!('form' in part)) return <Decorating key={place} part={part} onLink={onLink} />
    const key = `${part.kind} ${part.text}`
    const style = part.columns ? { '--columns': String(Math.min(2, part.columns)) } : undefined
    const body = (
      <div class={part.kind === 'checkgroup' ? 'checks' : 'stack'} style={style}>
        {part.form.map(render)}
      </div>
    )
    if (part.kind === 'checkgroup')
      return (
        <fieldset key={key}>
          {part.text && <legend>{part.text}</legend>}
          {body}
        </fieldset>
      )
    return (
      <Folded key={key} text={part.text ?? 'More'} open={isSet(part)}>
        {body}
      </Folded>
    )
  }
  const isName = (part: FormPart): number => Number('key' in part && part.key === 'name')
  const parts = preset.form.toSorted((a, b) => isName(b) - isName(a))
  return (
    <fieldset class="stack" disabled={!editor.canEdit}>
      {parts.map(render)}
    </fieldset>
  )
}

/** `open` says how it starts. After that only the person opens and closes it. */
function Folded({ text, open, children }: Parent & { text: string; open: boolean }): VNode {
  const [atFirst] = useState(open)
  return (
    <details open={atFirst}>
      <summary>{text}</summary>
      {children}
    </details>
  )
}

function Decorating({ part, onLink }: { part: Decoration; onLink: Props['onLink'] }): ComponentChildren {
  const { forms } = useWorkspace()
  switch (part.kind) {
    case 'label':
      return (
        <Note>
          <PresetIcon of={part} />
          {part.text}
        </Note>
      )
    case 'link':
      return (
        /^https?:\/\//i.test(part.href) && (
          <a href={part.href} target="_blank" rel="noopener noreferrer">
            {part.text ?? 'More about this'}
          </a>
        )
      )
    case 'presetLink': {
      const linked = forms.catalogue.linked(part.preset)
      return (
        linked && (
          <Button class="small" title={part.text} onClick={() => onLink(linked)}>
            Add: {linked.name}
          </Button>
        )
      )
    }
    default:
      return part.kind === 'separator' && <hr />
  }
}
