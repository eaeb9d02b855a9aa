import { toast } from './kit/toasts.tsx'
import type { Workspace } from './workspace.ts'

export interface Shortcut {
  /** As `Ctrl+Shift+Z`. */
  readonly keys: readonly string[]
  /** How the help lists the keys, if not by the first. */
  readonly shown?: string
  readonly does: string
  /** Whether it acts on the selection, which it does only while the map has the keyboard. */
  readonly edits?: boolean
  /** Gives false if there was nothing for it to do. */
  run(index: number): unknown
}

export const ARROWS = ['ArrowLeft', 'ArrowRight', 'ArrowUp', 'ArrowDown']
const SIGNS = new Map(Object.entries({ ' ': 'Space', '+': 'Plus', '=': 'Plus', '-': 'Minus', _: 'Minus' }))
const BRACKETS = new Map(Object.entries({ BracketLeft: '[', BracketRight: ']' }))
/**
 * Keys that still reach the map from an empty field that took the focus by itself, which is marked `data-uninvited`.
 */
const PASSING = ['1', '2', '3', 'Ctrl+Z', 'Ctrl+Shift+Z', 'Ctrl+Y']
/** A letter this soon after one that ran no shortcut is taken for typing, and runs none either. */
const TYPING_MS = 700

/** Decides whether a key is meant for the map, and runs its shortcut if so. */
export function listenForKeys({ view, editor }: Workspace, shortcuts: readonly Shortcut[]): void {
  const focusMap = (): void => view.element.querySelector('canvas')?.focus()
  // When a focused element goes away the focus falls to the body, and the keys stay with the side that had them.
  let mapHasKeys = true
  let typedAt = -Infinity
  addEventListener('focusin', ({ target }) => {
    if (target instanceof Element && !target.closest('dialog'))
      mapHasKeys = target.closest('.stage, .operations') !== null
  })
  addEventListener('pointerdown', () => {
    typedAt = -Infinity
  })
  addEventListener('keydown', (event) => {
    const target = event.target as HTMLElement
    if (event.defaultPrevented || event.isComposing || event.altKey || target.closest('dialog, .viewer'))
      return
    const key = nameOf(event)
    const inField = target.matches('input, select, textarea')
    if (key === 'Escape' && (inField || (!mapHasKeys && editor.mode.name === 'select'))) return focusMap()
    if (inField && !(target.matches('[data-uninvited]') && PASSING.includes(key))) return
    // Buttons and panels need these keys for themselves, and selected text needs Ctrl+C.
    const onMap = target === document.body || view.element.contains(target)
    if (!onMap && ['Space', 'Enter', ...ARROWS].includes(key)) return
    if (key === 'Ctrl+C' && !onMap && getSelection()?.isCollapsed === false) return
    if (onMap && ARROWS.includes(key)) view.element.classList.add('keyed')

    const isLetter = /^(Shift\+)?[A-Z]$/.test(key)
    const isTyping = event.timeStamp - typedAt < TYPING_MS && (isLetter || key === 'Space')
    const shortcut = isTyping ? undefined : shortcuts.find(({ keys }) => keys.includes(key))
    if (shortcut) event.preventDefault()
    const ran = shortcut !== undefined && run(shortcut, key, event.repeat)
    if (isTyping || (isLetter && !ran)) typedAt = event.timeStamp
  })

  function run(shortcut: Shortcut, key: string, held: boolean): boolean {
    // Held down, V would turn a road to and fro, and undo would run on from a drawing into saved edits.
    if (held && !/Arrow|Plus|Minus|[[\]]/.test(key)) return true
    if (!shortcut.edits || mapHasKeys) return shortcut.run(shortcut.keys.indexOf(key)) !== false
    toast('To use keys on the map, press Esc or click it first.')
    return false
  }
}

function nameOf({ key, code, ctrlKey, metaKey, shiftKey }: KeyboardEvent): string {
  // A layout with no Latin letters goes by where the key is. Any other goes by what is printed on it.
  const foreign = /^(?!\p{Script=Latin})[\p{L}\p{M}]$/u.test(key)
  const typed = foreign ? (/^Key(.)$/.exec(code)?.[1] ?? BRACKETS.get(code) ?? key) : key
  const name = SIGNS.get(typed) ?? (typed.length === 1 ? typed.toUpperCase() : typed)
  // On many keyboards a plus, a digit or a bracket needs Shift anyway.
  const shifted = shiftKey && /^[A-Z]/.test(name) && !SIGNS.has(typed)
  return `${ctrlKey || metaKey ? 'Ctrl+' : ''}${shifted ? 'Shift+' : ''}${name}`
}
