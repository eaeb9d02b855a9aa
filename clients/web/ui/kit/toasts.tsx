import { signal } from '@preact/signals'
import type { ComponentChildren, VNode } from 'preact'
import { IconButton, type Parent } from './controls.tsx'

const SHOWN_MS = 7000

type Tone = 'refusal' | 'notice'

const latest = signal<VNode>()
let count = 0

/** A short message over the map, in place of the last one. What must not be missed belongs in the inbox. */
export function toast(
  message: ComponentChildren,
  { tone, action }: { tone?: 'refusal'; action?: (close: () => void) => ComponentChildren } = {},
): void {
  const close = (): void => {
    if (latest.value === shown) latest.value = undefined
  }
  const shown: VNode = (
    <Toast key={++count} tone={tone} message={message} onClose={close}>
      {action?.(close)}
    </Toast>
  )
  latest.value = shown
  setTimeout(close, SHOWN_MS)
}

interface ToastProps extends Parent {
  readonly tone?: Tone
  readonly message: ComponentChildren
  onClose?(): void
}

export function Toast({ tone, message, children, onClose }: ToastProps): VNode {
  return (
    <div class={`toast ${tone ?? ''}`} role={tone && 'alert'}>
      <p>{message}</p>
      {children}
      {onClose && <IconButton icon="close" label="Close" onClick={onClose} />}
    </div>
  )
}

/** The children stay put at the bottom, while passing messages come and go above them. */
export function Toasts({ children }: Parent): VNode {
  return (
    <div class="toasts" aria-live="polite">
      {latest.value}
      {children}
    </div>
  )
}
