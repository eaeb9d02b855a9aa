import { signal } from '@preact/signals'
import { type ComponentChildren, createContext, type VNode } from 'preact'
import { useContext, useId, useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks'
import { Refusal } from '../../../sdk/index.ts'
import { plainWords } from '../../editing/wording.ts'
import { Button, Fault, IconButton, type Parent } from './controls.tsx'

interface Action {
  readonly label: string
  /**
   * Gets the text of the dialog's fields by `name`, and a signal that fires if it is cancelled meanwhile. The
   * dialog stays open if this gives false, or throws a refusal, which it then shows.
   */
  run?(fields: Readonly<Record<string, string>>, cancelled: AbortSignal): unknown
}

type Closed = (confirmed: boolean) => void

const open = signal<readonly { key: number; dialog: VNode; closed: Closed }[]>([])
const ClosedContext = createContext<Closed>(() => undefined)
let count = 0

/** Shows a `Dialog`, or a component that renders one. Resolves when it has closed: true if by its action. */
export function showDialog(dialog: VNode): Promise<boolean> {
  return new Promise((resolve) => {
    const key = ++count
    const closed: Closed = (confirmed) => {
      open.value = open.value.filter((one) => one.key !== key)
      resolve(confirmed)
    }
    open.value = [...open.value, { key, dialog, closed }]
  })
}

/** Asks whether to go on. `label` names the deed, on its button. */
export function ask(title: string, body: ComponentChildren, label: string): Promise<boolean> {
  return showDialog(
    <Dialog title={title} action={{ label }}>
      {body}
    </Dialog>,
  )
}

/** For a dialog's own buttons. */
export function useCloseDialog(): () => void {
  const closed = useContext(ClosedContext)
  return () => closed(false)
}

export function Dialogs(): VNode {
  return (
    <>
      {open.value.map(({ key, dialog, closed }) => (
        <ClosedContext.Provider key={key} value={closed}>
          {dialog}
        </ClosedContext.Provider>
      ))}
    </>
  )
}

export function Dialog({ title, action, children }: Parent & { title: string; action?: Action }): VNode {
  const id = useId()
  const closed = useContext(ClosedContext)
  const element = useRef<HTMLDialogElement>(null)
  const cancelled = useMemo(() => new AbortController(), [])
  const [busy, setBusy] = useState(false)
  const [fault, setFault] = useState('')
  useLayoutEffect(() => element.current?.showModal(), [])
  const submit = async (event: Event): Promise<void> => {
    event.preventDefault()
    if (!action || busy) return
    const entries = [...new FormData(event.target as HTMLFormElement)]
    const fields = entries.flatMap(([name, value]) =>
      typeof value === 'string' ? [[name, value.trim()]] : [],
    )
    setBusy(true)
    setFault('')
    try {
      if ((await action.run?.(Object.fromEntries(fields), cancelled.signal)) !== false)
        element.current?.close('done')
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
      setFault(plainWords(error))
    } finally {
      setBusy(false)
    }
  }
  const onClose = (): void => {
    const confirmed = element.current?.returnValue === 'done'
    if (!confirmed) cancelled.abort()
    closed(confirmed)
  }
  const cancel = (): void => element.current?.close()
  return (
    <dialog ref={element} aria-labelledby={id} onClose={onClose}>
      <form onSubmit={submit}>
        <h2 id={id}>{title}</h2>
        {children}
        <Fault>{fault}</Fault>
        {action && (
          <footer>
            <Button onClick={cancel}>Cancel</Button>
            <Button type="submit" class="primary" aria-disabled={busy}>
              {action.label}
            </Button>
          </footer>
        )}
        <IconButton icon="close" label="Close" class="quiet square corner" onClick={cancel} />
      </form>
    </dialog>
  )
}
