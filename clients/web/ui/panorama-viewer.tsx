import { useComputed } from '@preact/signals'
import type { VNode } from 'preact'
import { useLayoutEffect, useRef } from 'preact/hooks'
import type { Panorama } from '../server/answers.ts'
import { useWorkspace } from './context.ts'
import { IconButton, Time } from './kit/controls.tsx'
import type { Workspace } from './workspace.ts'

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

/** The open panorama, over a corner of the map. Its marker turns as the view does. */
export function PanoramaViewer(): VNode | null {
  const workspace = useWorkspace()
  const panorama = useComputed(() => workspace.looking.value?.panorama).value
  const picture = useRef<HTMLDivElement>(null)
  const close = (): void => {
    workspace.looking.value = undefined
  }
  useLayoutEffect(() => {
    if (!panorama || !picture.current) return undefined
    const closed = new AbortController()
    uncover(workspace, panorama, picture.current.parentElement as HTMLElement)
    start(workspace, panorama, picture.current, closed.signal).catch((error: unknown) => {
      close()
      workspace.tell(error)
    })
    return () => closed.abort()
  }, [panorama])
  if (!panorama) return null
  return (
    <section
      key={panorama.id}
      class="floating viewer"
      aria-label="Panorama"
      onKeyDown={({ key }) => key === 'Escape' && close()}
    >
      <header>
        <p>
          <bdi>{panorama.author}</bdi> · <Time iso={panorama.uploaded} />
        </p>
        <IconButton icon="close" label="Close the panorama" onClick={close} />
      </header>
      <div ref={picture} />
    </section>
  )
}

async function start(
  { api, looking }: Workspace,
  panorama: Panorama,
  element: HTMLElement,
  closed: AbortSignal,
): Promise<void> {
  const [config] = await Promise.all([
    api.get<Config>(`/panoramas/${panorama.id}/config`),
    import('pannellum/build/pannellum.js'),
    import('pannellum/build/pannellum.css'),
  ])
  if (closed.aborted) return
  // Pannellum builds each tile's address as base, path and extension, so the token rides on the last.
  const [basePath, query] = api.link(`/panoramas/${panorama.id}/tiles`).split('?')
  const extension = config.multiRes.extension + (query ? `?${query}` : '')
  const viewer = pannellum.viewer(element, {
    ...config,
    autoLoad: true,
    multiRes: { ...config.multiRes, basePath, extension },
  })
  const timer = setInterval(() => {
    if (looking.value?.yaw !== viewer.getYaw()) looking.value = { panorama, yaw: viewer.getYaw() }
  }, FOLLOW_MS)
  element.focus()
  closed.addEventListener('abort', () => {
    clearInterval(timer)
    viewer.destroy()
  })
}

/** Pans the map if the viewer lies over the panorama's own marker. */
function uncover({ view }: Workspace, { lat, lon }: Panorama, { offsetLeft, offsetTop }: HTMLElement): void {
  if (lat === null || lon === null) return
  const [x, y] = view.project({ lat, lon })
  if (x > offsetLeft - CLEAR_PIXELS && y > offsetTop - CLEAR_PIXELS)
    view.panBy([0, y - Math.max(offsetTop * 0.6, offsetTop - 2 * CLEAR_PIXELS)])
}
