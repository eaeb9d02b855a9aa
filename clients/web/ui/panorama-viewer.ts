import type { Position } from '../../../shared/geometry/distance.ts'
import type { Panorama } from '../server/answers.ts'
import type { Workspace } from '../workspace.ts'
import { iconButton, timeOf } from './controls.ts'
import { fill, h } from './dom.ts'

interface Pannellum {
  getYaw(): number
  destroy(): void
}

interface Config {
  readonly multiRes: { readonly extension: string }
}

declare const pannellum: { viewer(element: HTMLElement, config: object): Pannellum }

const FOLLOW_MS = 80
/** Room for a marker and its wedge. */
const CLEAR_PIXELS = 40

/** A panorama over a corner of the map. Its marker turns as the view does. */
export class PanoramaViewer {
  readonly element = h('section', { class: 'floating viewer', 'aria-label': 'Panorama', hidden: true })
  readonly #workspace: Workspace
  #stop: (() => void) | undefined

  constructor(workspace: Workspace) {
    this.#workspace = workspace
    this.element.addEventListener('keydown', ({ key }) => key === 'Escape' && this.close())
  }

  async open({ id, author, uploaded, lat, lon }: Panorama): Promise<void> {
    const workspace = this.#workspace
    const [config] = await Promise.all([
      workspace.api.get<Config>(`/panoramas/${id}/config`).catch((error: unknown) => workspace.tell(error)),
      import('pannellum/build/pannellum.js'),
      import('pannellum/build/pannellum.css'),
    ])
    if (!config) return
    this.close()
    const picture = h('div')
    const caption = h('p', {}, h('bdi', {}, author), ' · ', timeOf(uploaded))
    fill(
      this.element,
      h(
        'header',
        {},
        caption,
        iconButton('close', 'Close the panorama', () => this.close()),
      ),
      picture,
    )
    this.element.hidden = false
    if (lat !== null && lon !== null) this.#uncover({ lat, lon })
    // Pannellum builds each tile's address as base, path and extension, so the token rides on the last.
    const [basePath, query] = workspace.api.link(`/panoramas/${id}/tiles`).split('?')
    const extension = config.multiRes.extension + (query ? `?${query}` : '')
    const viewer = pannellum.viewer(picture, {
      ...config,
      autoLoad: true,
      multiRes: { ...config.multiRes, basePath, extension },
    })
    const timer = setInterval(() => {
      if (workspace.looking?.yaw !== viewer.getYaw()) this.#look({ id, yaw: viewer.getYaw() })
    }, FOLLOW_MS)
    picture.focus()
    this.#stop = () => {
      clearInterval(timer)
      viewer.destroy()
    }
  }

  close(): void {
    this.#stop?.()
    this.#stop = undefined
    this.element.hidden = true
    this.#look(undefined)
  }

  /** Pans the map if the viewer lies over the panorama's own marker. */
  #uncover(place: Position): void {
    const { view } = this.#workspace
    const { offsetLeft, offsetTop } = this.element
    const [x, y] = view.project(place)
    if (x > offsetLeft - CLEAR_PIXELS && y > offsetTop - CLEAR_PIXELS)
      view.panBy([0, y - Math.max(offsetTop * 0.6, offsetTop - 2 * CLEAR_PIXELS)])
  }

  #look(looking: Workspace['looking']): void {
    this.#workspace.looking = looking
    this.#workspace.marked.emit()
  }
}
