import type { ButtonHTMLAttributes, ComponentChildren, VNode } from 'preact'
import { useRef } from 'preact/hooks'
import { colourOf } from '../../presence.ts'
import { Icon, type IconName } from './icons.tsx'

export interface Parent {
  readonly children?: ComponentChildren
}

type ButtonProps = Omit<ButtonHTMLAttributes<HTMLButtonElement>, 'onClick' | 'role'> & {
  /** While a promise that it gave is pending, further clicks do nothing. */
  readonly onClick?: () => unknown
  /** Whether quick clicks each count, as they do for zooming. */
  readonly repeats?: boolean
}

/** A double click is one click: by its second half, another row's button may be under the pointer. */
export function Button({ onClick, repeats, ...attributes }: ButtonProps): VNode {
  const busy = useRef(false)
  const click = async (event: MouseEvent): Promise<void> => {
    if (busy.current || (event.detail > 1 && !repeats)) return event.preventDefault()
    const work = onClick?.()
    if (!(work instanceof Promise)) return
    busy.current = true
    await work.finally(() => {
      busy.current = false
    })
  }
  return <button type="button" {...attributes} onClick={click} />
}

export function IconButton({ icon, label, ...rest }: ButtonProps & { icon: IconName; label: string }): VNode {
  return (
    <Button class="quiet square" aria-label={label} title={label} {...rest}>
      <Icon name={icon} />
    </Button>
  )
}

export function Labelled({ text, children }: Parent & { text: string }): VNode {
  return (
    // biome-ignore lint/a11y/noLabelWithoutControl: the control is the child
    <label class="field">
      <span>{text}</span>
      {children}
    </label>
  )
}

/** The options of a `select`, from their values to their words. */
export function Options({ of }: { of: Readonly<Record<string, string>> }): VNode {
  return (
    <>
      {Object.entries(of).map(([value, text]) => (
        <option key={value} value={value}>
          {text}
        </option>
      ))}
    </>
  )
}

interface EntryProps {
  readonly title: string
  /** The line under the title. */
  readonly detail?: ComponentChildren
  readonly picture?: ComponentChildren
  readonly onClick: () => unknown
}

/** An entry of a list. */
export function Entry({ title, detail, picture, onClick }: EntryProps): VNode {
  return (
    <Button class="entry" onClick={onClick}>
      {picture}
      <span class="words">
        <bdi>{title}</bdi>
        {detail && <small>{detail}</small>}
      </span>
    </Button>
  )
}

export function Section({
  title,
  action,
  children,
}: Parent & { title: string; action?: ComponentChildren }): VNode {
  return (
    <section>
      <header>
        <h3>{title}</h3>
        {action}
      </header>
      {children}
    </section>
  )
}

export const Note = ({ children }: Parent): VNode => <p class="note">{children}</p>

export const Fault = ({ children }: Parent): VNode | null =>
  children ? (
    <p class="fault" role="alert">
      {children}
    </p>
  ) : null

/** A count beside a name. Nothing for none. */
export const Badge = ({ count }: { count: number }): VNode | null =>
  count > 0 ? <span class="badge">{count > 99 ? '99+' : count}</span> : null

export function Avatar({ user }: { user: string }): VNode {
  const initials = user
    .replace(/ \(invited by .*/, '')
    .trim()
    .split(/\s+/, 2)
    .map((word) => [...word][0])
  return (
    <span class="avatar" aria-hidden="true" style={{ '--colour': colourOf(user) }}>
      {initials.join('').toUpperCase()}
    </span>
  )
}

export function Time({ iso }: { iso: string }): VNode {
  const date = new Date(iso)
  const today = date.toDateString() === new Date().toDateString()
  const text = date.toLocaleString(undefined, { dateStyle: today ? undefined : 'medium', timeStyle: 'short' })
  return <time dateTime={iso}>{text}</time>
}

/** One row of a `<dl class="keys">`. */
export const KeyRow = ({ keys, does }: { keys: string; does: string }): VNode => (
  <div>
    <dt>{does}</dt>
    <dd>
      <kbd>{keys}</kbd>
    </dd>
  </div>
)
