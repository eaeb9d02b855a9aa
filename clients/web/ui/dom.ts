export type Child = Node | string | false | null | undefined | readonly Child[]

type Listeners = {
  readonly [Type in keyof HTMLElementEventMap as `on${Type}`]?: (event: HTMLElementEventMap[Type]) => unknown
}
type Attributes = Listeners & Readonly<Record<string, unknown>>

/** Makes an element. A string child is always text, so nothing that a user wrote can become markup. */
export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag)
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name.slice(2), value as EventListener)
    else if (value !== false && value !== undefined)
      element.setAttribute(name, value === true ? '' : String(value))
  }
  element.append(...flat(children))
  return element
}

/** Replaces an element's children. If the focus was among them, it goes to what takes that place. */
export function fill(element: HTMLElement, ...children: Child[]): void {
  const controls = (): HTMLElement[] => [...element.querySelectorAll<HTMLElement>('button, input, select, a')]
  const place = controls().indexOf(document.activeElement as HTMLElement)
  element.replaceChildren(...flat(children))
  if (place >= 0) (controls()[place] ?? controls().at(-1))?.focus({ preventScroll: true })
}

/** Gives a `fill` that does nothing while what the children show is the same, which spares clicks and typing. */
export function filler(element: HTMLElement): (shown: unknown, children: () => Child) => void {
  let last: string | undefined
  return (shown, children) => {
    const key = JSON.stringify(shown ?? null)
    if (key === last) return
    last = key
    fill(element, children())
  }
}

/** Shows a value that has changed in the map, unless the person is in the middle of typing over it. */
export function showValue(input: HTMLInputElement, value: string): void {
  const typing = document.activeElement === input && input.value !== input.defaultValue
  if (typing && input.value !== value) return
  input.defaultValue = value
  if (input.value !== value) input.value = value
}

/** Calls `save` with what was typed, when a field is left or Enter is pressed. */
export function onTyped(input: HTMLInputElement, save: (text: string) => void): void {
  input.addEventListener('change', () => {
    if (input.value === input.defaultValue) return
    input.defaultValue = input.value
    save(input.value.trim())
  })
}

let ids = 0
export const newElementId = (): string => `element-${++ids}`

function flat(children: readonly Child[]): (Node | string)[] {
  return children.flatMap((child) =>
    Array.isArray(child) ? flat(child) : child ? [child as Node | string] : [],
  )
}
