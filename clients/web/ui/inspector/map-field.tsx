import type { InputHTMLAttributes, VNode } from 'preact'
import { useLayoutEffect, useRef } from 'preact/hooks'
import type { Id } from '../../../sdk/index.ts'
import { useWorkspace } from '../context.ts'
import { isRendering, wasLeft } from '../kit/page.tsx'
import { toast } from '../kit/toasts.tsx'

interface Own {
  /** Tells this field from every other, also after a reload. */
  readonly place: string
  /** The object that it belongs to, and the field's name, for a notice about it. */
  readonly of: Id
  readonly name: string
  /** What the map has. */
  readonly value: string
  /** `seen` is the map's `seq` when the field was entered. The text stays a draft if this gives false. */
  onSave?(text: string, seen: number): unknown
}

type Attributes = Pick<
  InputHTMLAttributes<HTMLInputElement>,
  | 'class'
  | 'title'
  | 'placeholder'
  | 'maxLength'
  | 'readOnly'
  | 'aria-label'
  | 'autocapitalize'
  | 'spellcheck'
  | 'onPaste'
> & { readonly list?: string; onFocus?(): void }

/**
 * A text field for a value of the map. It follows the map until something is typed, and from then on holds a
 * draft, which Enter or leaving the field saves and Esc cancels.
 */
export function MapField({
  place,
  of,
  name,
  value,
  onSave,
  onFocus,
  ...attributes
}: Own & Attributes): VNode {
  const { drafts, forms, map } = useWorkspace()
  const element = useRef<HTMLInputElement>(null)
  const entered = useRef<number>(undefined)
  const draft = drafts.get(place)
  useLayoutEffect(() => showText(element.current as HTMLInputElement, draft?.text ?? value))
  useLayoutEffect(() => {
    // After a reload, typing goes on where it stopped.
    if (draft && document.activeElement === document.body) element.current?.focus()
    return drafts.show(place)
  }, [place])
  useLayoutEffect(() => {
    if (!draft || value === draft.was || value === draft.text.trim()) return
    const deed = value ? `set ${name} to “${value}”` : `removed ${name}`
    toast(`Someone has just ${deed}. Enter saves yours over that, and Esc keeps theirs.`)
  }, [value])

  const type = (): void => {
    const text = element.current?.value ?? ''
    const about = `${name} of “${forms.nameOf(of)}”`
    const begun = drafts.get(place) ?? { seen: entered.current ?? map.seq, was: value, id: of, about }
    drafts.set(place, text === value && text === begun.was ? undefined : { ...begun, text })
  }
  const end = (): void => {
    entered.current = undefined
    drafts.set(place, undefined)
  }
  const save = (byEnter = false): void => {
    const typed = drafts.get(place)
    if (!typed || !onSave) return
    const text = typed.text.trim()
    // Merely leaving the old text as it was must not take back what someone else has set meanwhile.
    const unchanged = text === value || (text === typed.was && !byEnter)
    if (unchanged || onSave(text, typed.seen) !== false) end()
  }
  const enter = (): void => {
    if (!isRendering()) entered.current = map.seq
    onFocus?.()
  }
  // A suggestion that is picked is saved at once. A window that loses the focus reports a change too.
  const onChange = (): unknown => !isRendering() && document.hasFocus() && save()
  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.isComposing) return
    if (event.key === 'Enter') save(true)
    if (event.key !== 'Escape' || !drafts.get(place)) return
    event.preventDefault()
    end()
  }
  return (
    <input
      ref={element}
      type="text"
      dir="auto"
      autocomplete="off"
      data-draft={draft && ''}
      {...attributes}
      onFocus={enter}
      onInput={type}
      onChange={onChange}
      onBlur={(event) => wasLeft(event) && save()}
      onKeyDown={onKeyDown}
    />
  )
}

/** Setting an input's text puts its caret at the end, which only suits a caret that was there. */
function showText(input: HTMLInputElement, text: string): void {
  const { value, selectionStart, selectionEnd } = input
  if (value === text) return
  input.value = text
  const kept = (at: number | null): number => (at === null || at === value.length ? text.length : at)
  if (document.activeElement === input) input.setSelectionRange(kept(selectionStart), kept(selectionEnd))
}
