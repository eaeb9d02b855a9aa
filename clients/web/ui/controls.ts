import logoUrl from '../logo.svg'
import { colourOf } from '../presence.ts'
import { type Child, h } from './dom.ts'

/** Strokes on a grid of 20 by 20. */
const ICONS = {
  select: 'M5 3l11 7-5 1.5L9 17z',
  several: 'M3 3l9 6-4 1.2L6.5 14zM15 12v6M12 15h6',
  point: 'M10 18s-5.5-5-5.5-9.5a5.5 5.5 0 0 1 11 0C15.5 13 10 18 10 18zM10 8v1',
  line: 'M3 14h3v3H3zM14 3h3v3h-3zM6 14l8-8',
  area: 'M4 6l8-3 5 6-3 8-10-2z',
  undo: 'M7 4L3 8l4 4M3 8h9a4.5 4.5 0 0 1 0 9H9',
  redo: 'M13 4l4 4-4 4M17 8H8a4.5 4.5 0 0 0 0 9h3',
  plus: 'M10 4v12M4 10h12',
  minus: 'M4 10h12',
  close: 'M5 5l10 10M15 5L5 15',
  trash: 'M3 6h14M8 6V3h4v3M5 6l1 11h8l1-11M8.5 9v5M11.5 9v5',
  up: 'M5 12l5-5 5 5',
  down: 'M5 8l5 5 5-5',
  imagery: 'M10 3l8 4.5-8 4.5-8-4.5zM2 12l8 4.5 8-4.5',
  download: 'M10 3v10M6 9l4 4 4-4M4 17h12',
  upload: 'M10 13V3M6 7l4-4 4 4M4 17h12',
  invite: 'M8 4a3 3 0 1 0 0 6 3 3 0 0 0 0-6zM2 17c0-5.5 12-5.5 12 0M16 6v5M13.5 8.5h5',
  help: 'M7 7.5a3 3 0 1 1 4.5 2.6C10.5 10.7 10 11.2 10 12.5M10 16v.1',
  relation: 'M3 3h5v5H3zM12 12h5v5h-5zM8 5.5h6.5V12',
}

export type IconName = keyof typeof ICONS

export function icon(name: IconName): SVGElement {
  const [svg, path] = ['svg', 'path'].map((tag) =>
    document.createElementNS('http://www.w3.org/2000/svg', tag),
  )
  path.setAttribute('d', ICONS[name])
  svg.setAttribute('viewBox', '0 0 20 20')
  svg.setAttribute('class', 'icon')
  svg.setAttribute('aria-hidden', 'true')
  svg.append(path)
  return svg
}

export const logo = (): HTMLElement => h('img', { class: 'logo', src: logoUrl, alt: '' })

type Attributes = Parameters<typeof h>[1]

export function button(label: Child, onclick: () => unknown, attributes?: Attributes): HTMLButtonElement {
  return h('button', { type: 'button', onclick, ...attributes }, label)
}

export function iconButton(
  name: IconName,
  label: string,
  onclick: () => unknown,
  attributes?: Attributes,
): HTMLButtonElement {
  return button(icon(name), onclick, {
    class: 'quiet square',
    'aria-label': label,
    title: label,
    ...attributes,
  })
}

export function labelled(text: string, control: Child): HTMLElement {
  return h('label', { class: 'field' }, h('span', {}, text), control)
}

export function select(options: Readonly<Record<string, string>>): HTMLSelectElement {
  return h(
    'select',
    {},
    Object.entries(options).map(([value, text]) => h('option', { value }, text)),
  )
}

/** An entry of a list: a title, a line under it, and what a click does. */
export function entry(
  title: string,
  detail: Child,
  onclick: () => unknown,
  picture?: Child,
): HTMLButtonElement {
  const words = h('span', { class: 'words' }, h('bdi', {}, title), detail && h('small', {}, detail))
  return button([picture, words], onclick, { class: 'entry' })
}

export const note = (...text: Child[]): HTMLElement => h('p', { class: 'note' }, text)

export function avatar(user: string): HTMLElement {
  const initials = user
    .replace(/ \(invited by .*/, '')
    .trim()
    .split(/\s+/, 2)
    .map((word) => [...word][0])
  const element = h('span', { class: 'avatar', 'aria-hidden': 'true' }, initials.join('').toUpperCase())
  element.style.setProperty('--colour', colourOf(user))
  return element
}

export function timeOf(iso: string): HTMLElement {
  const date = new Date(iso)
  const today = date.toDateString() === new Date().toDateString()
  const text = date.toLocaleString(undefined, { dateStyle: today ? undefined : 'medium', timeStyle: 'short' })
  return h('time', { datetime: iso }, text)
}
