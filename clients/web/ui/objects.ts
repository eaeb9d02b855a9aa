import type { Pictured } from '../../../shared/presets/index.ts'
import type { Feature, Id } from '../../sdk/index.ts'
import { geometryName } from '../editing/wording.ts'
import type { Workspace } from '../workspace.ts'
import { entry, type IconName, icon } from './controls.ts'
import { type Child, h } from './dom.ts'

/** A part of the inspector. */
export interface Part {
  readonly element: HTMLElement
  update(selected: readonly Feature[]): void
}

export function section(title: string, action: Child, ...body: Child[]): HTMLElement {
  return h('section', {}, h('header', {}, h('h3', {}, title), action), body)
}

/** An icon that the server has. One from elsewhere on the web is not fetched. */
export function presetIcon(
  { api }: Workspace,
  { icon: name }: Pictured,
  otherwise?: Element,
): Element | undefined {
  if (!name || /^https?:/i.test(name)) return otherwise
  const src = api.link(`/presets/icons/${name.split('/').map(encodeURIComponent).join('/')}`)
  const image: HTMLElement = h('img', {
    class: 'picture',
    loading: 'lazy',
    src,
    alt: '',
    onerror: () => image.replaceWith(otherwise ?? ''),
  })
  return image
}

export function geometryIcon(feature: Feature): Element {
  return h('span', { class: 'picture plain' }, icon(geometryName(feature).toLowerCase() as IconName))
}

export function pictureOf(workspace: Workspace, feature: Feature): Child {
  return presetIcon(workspace, workspace.forms.presetOf(feature) ?? {}, geometryIcon(feature))
}

/** An entry that goes to an object, which need not be loaded. */
export function objectEntry(workspace: Workspace, id: Id, feature = workspace.map.get(id)): HTMLElement {
  const { forms } = workspace
  const go = (): unknown => workspace.reveal([id])
  if (!feature) return entry(id, 'Not loaded', go, h('span', { class: 'picture plain' }))
  const [label, kind] = [forms.labelOf(feature), forms.kindOf(feature)]
  return entry(label, label === kind ? id : kind, go, pictureOf(workspace, feature))
}
