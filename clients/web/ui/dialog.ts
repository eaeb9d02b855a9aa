import { button, iconButton } from './controls.ts'
import { type Child, h, newElementId } from './dom.ts'

interface Action {
  readonly label: string
  /** The dialog stays open if this gives false. */
  run(): unknown
}

/** A modal dialog. Resolves when it has closed: with true if that was through its action. */
export function dialog(title: string, body: Child, action?: Action): Promise<boolean> {
  const id = newElementId()
  const confirm = action && h('button', { class: 'primary' }, action.label)
  const onsubmit = async (event: Event): Promise<void> => {
    event.preventDefault()
    if (!confirm) return
    confirm.disabled = true
    try {
      if ((await action.run()) !== false) element.close('done')
    } finally {
      confirm.disabled = false
    }
  }
  const cancel = (): void => element.close()
  const element = h(
    'dialog',
    { 'aria-labelledby': id },
    h(
      'form',
      { onsubmit },
      h('h2', { id }, title),
      body,
      confirm && h('footer', {}, button('Cancel', cancel), confirm),
      iconButton('close', 'Close', cancel, { class: 'quiet square corner' }),
    ),
  )
  document.body.append(element)
  element.showModal()
  return new Promise((resolve) => {
    element.addEventListener('close', () => {
      element.remove()
      resolve(element.returnValue === 'done')
    })
  })
}
