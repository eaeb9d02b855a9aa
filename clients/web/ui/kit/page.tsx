import { options, render, type VNode } from 'preact'

let rendering = false

/** Whether the page is being brought up to date. A field that loses the focus then was not left by anyone. */
export const isRendering = (): boolean => rendering

/** Whether the person has left a control. Turning to another window, to look something up, is not leaving it. */
export const wasLeft = ({ target }: FocusEvent): boolean => !rendering && document.activeElement !== target

// Moving or removing an element drops its focus, and the next keys would go to the map.
options.debounceRendering = (renderChanges) =>
  queueMicrotask(() => {
    const focused = document.activeElement
    const panel = focused?.closest<HTMLElement>('[role=tabpanel]')
    rendering = true
    try {
      renderChanges()
      if (focused instanceof HTMLElement && document.activeElement === document.body)
        (focused.isConnected ? focused : panel)?.focus({ preventScroll: true })
    } finally {
      rendering = false
    }
  })

export function showPage(page: VNode): void {
  document.querySelector('.opening')?.remove()
  render(page, document.body)
}
