import { button } from './controls.ts'
import { h, newElementId } from './dom.ts'

export interface Panel {
  readonly element: HTMLElement
  /** Shown beside the tab's name. */
  readonly badge?: HTMLElement
  /** A panel that is out of sight asks the server for nothing. */
  shown?(visible: boolean): void
}

export type TabName = 'Object' | 'Search' | 'Issues' | 'Activity' | 'Photos'

export class Sidebar {
  readonly element: HTMLElement
  readonly #tabs = new Map<TabName, { tab: HTMLElement; panel: Panel }>()
  #current: TabName | undefined

  constructor(panels: Readonly<Record<TabName, Panel>>) {
    const names = Object.keys(panels) as TabName[]
    for (const name of names) {
      const panel = panels[name]
      const tab = button([name, panel.badge], () => this.open(name), { role: 'tab', id: newElementId() })
      Object.assign(panel.element, { id: newElementId(), role: 'tabpanel' })
      panel.element.classList.add('panel')
      panel.element.setAttribute('aria-labelledby', tab.id)
      tab.setAttribute('aria-controls', panel.element.id)
      this.#tabs.set(name, { tab, panel })
    }
    const onkeydown = ({ key }: KeyboardEvent): void => {
      const step = key === 'ArrowRight' ? 1 : key === 'ArrowLeft' ? -1 : 0
      const next = step && names.at((names.indexOf(this.#current ?? 'Object') + step) % names.length)
      if (!next) return
      this.open(next)
      this.#tabs.get(next)?.tab.focus()
    }
    const all = [...this.#tabs.values()]
    const list = h(
      'div',
      { class: 'tabs', role: 'tablist', onkeydown },
      all.map(({ tab }) => tab),
    )
    this.element = h(
      'aside',
      { class: 'sidebar', 'aria-label': 'Sidebar' },
      list,
      all.map(({ panel }) => panel.element),
    )
    this.open('Object')
  }

  open(wanted: TabName, focusField = false): void {
    const last = this.#current
    this.#current = wanted
    for (const [name, { tab, panel }] of this.#tabs) {
      const visible = name === wanted
      tab.ariaSelected = String(visible)
      tab.tabIndex = visible ? 0 : -1
      panel.element.hidden = !visible
      if (visible !== (name === last)) panel.shown?.(visible)
      if (visible && focusField) panel.element.querySelector('input')?.focus()
    }
  }
}
