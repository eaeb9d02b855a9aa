import { iconButton } from './controls.ts'
import { type Child, h } from './dom.ts'

const SHOWN_MS = 7000
const MOST = 3

export const toasts = h('div', { class: 'toasts', 'aria-live': 'polite' })

/** A short message over the map. A notice stays until it is closed, since it may need an answer. */
export function toast(
  message: Child,
  { tone, action }: { tone?: 'refusal' | 'notice'; action?: (close: () => void) => Child } = {},
): void {
  const close = (): void => element.remove()
  const element = h(
    'div',
    { class: `toast ${tone ?? ''}`, role: tone ? 'alert' : undefined },
    h('p', {}, message),
    action?.(close),
    iconButton('close', 'Close', close),
  )
  if (!toasts.isConnected) document.body.append(toasts)
  for (const old of toasts.querySelectorAll('.toast:not(.notice)')) old.remove()
  toasts.append(element)
  // The activity feed keeps every notice.
  while (toasts.childElementCount > MOST) toasts.firstElementChild?.remove()
  if (tone !== 'notice') setTimeout(close, SHOWN_MS)
}
