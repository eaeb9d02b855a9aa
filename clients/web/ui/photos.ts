import { BBox } from '../../../shared/geometry/bbox.ts'
import type { Panorama } from '../server/answers.ts'
import { throttled } from '../signal.ts'
import type { Workspace } from '../workspace.ts'
import { button, entry, icon, iconButton, note, timeOf } from './controls.ts'
import { dialog } from './dialog.ts'
import { type Child, filler, h } from './dom.ts'
import { section } from './objects.ts'
import type { PanoramaViewer } from './panorama-viewer.ts'
import type { Panel } from './sidebar.ts'
import { toast } from './toasts.ts'

const MOST = 50
const REFRESH_MS = 700

/** The workspace's panoramas, newest first, and their upload. */
export function photosPanel(workspace: Workspace, viewer: PanoramaViewer): Panel {
  const { api, editor, panoramas } = workspace
  const list = h('ul', { class: 'list', 'aria-label': 'Panoramas' })
  const show = filler(list)
  let visible = false
  const read = async (): Promise<void> => {
    if (!visible) return
    const answer = await api.get<{ panoramas: Panorama[] }>('/panoramas?limit=10000').catch(() => undefined)
    // Those in view come first.
    const inView = ({ id, status }: Panorama): number =>
      Number(panoramas.items.has(id) || status === 'queued')
    const listed = answer?.panoramas
      .reverse()
      .sort((a, b) => inView(b) - inView(a))
      .slice(0, MOST)
    const none = listed ? 'No panoramas yet.' : 'Panoramas need the server.'
    show(listed ?? none, () =>
      listed?.length ? listed.map((one) => row(workspace, viewer, one, read)) : h('li', {}, note(none)),
    )
    // News comes only of those in view.
    if (listed?.some(({ status }) => status === 'queued')) refresh()
  }
  const refresh = throttled(REFRESH_MS, read)
  panoramas.changed.on(refresh)
  const shown = (now: boolean): void => {
    visible = now
    void read()
  }
  return {
    element: h('div', {}, editor.canEdit && uploader(workspace, read), section('Panoramas', undefined, list)),
    shown,
  }
}

function row(
  workspace: Workspace,
  viewer: PanoramaViewer,
  panorama: Panorama,
  removed: () => unknown,
): Child {
  const { id, status, progress, error, author, uploaded, lat, lon } = panorama
  const open = (): void => {
    if (lat !== null && lon !== null) workspace.view.show(BBox.around(lon, lat), workspace.loader.leastZoom)
    if (status === 'ready') void viewer.open(panorama)
  }
  const src = workspace.api.link(`/panoramas/${id}/view?width=128&height=88`)
  const picture =
    status === 'ready'
      ? h('img', { class: 'thumbnail', loading: 'lazy', alt: '', src })
      : h('span', { class: 'thumbnail' })
  const detail = {
    ready: [timeOf(uploaded), lat === null && ' · no position'],
    queued: ['Being prepared', h('progress', { value: progress, 'aria-label': 'Tiling' })],
    failed: `Failed: ${error?.message}`,
  }[status]
  const remove = async (): Promise<void> => {
    try {
      await workspace.api.delete(`/panoramas/${id}`)
      if (workspace.looking?.id === id) viewer.close()
      removed()
    } catch (error) {
      workspace.tell(error)
    }
  }
  const ask = (): unknown =>
    dialog('Remove this panorama?', note('The photo is deleted for everyone. This cannot be undone.'), {
      label: 'Remove',
      run: remove,
    })
  const { role, user } = workspace.map
  return h(
    'li',
    {},
    entry(`By ${author}`, detail, open, picture),
    (role === 'admin' || (role === 'editor' && user === author)) &&
      iconButton('trash', 'Remove the panorama', ask),
  )
}

function uploader(workspace: Workspace, uploaded: () => unknown): HTMLElement {
  const { api, view } = workspace
  const here = h('input', { type: 'checkbox' })
  const running = h('div', { class: 'stack' })
  const upload = async (files: readonly File[]): Promise<void> => {
    const { lat, lon } = view.camera
    const path = here.checked ? `/panoramas?lat=${lat}&lon=${lon}` : '/panoramas'
    const bars = files.map((file) =>
      running.appendChild(
        h('label', { class: 'field' }, h('span', {}, file.name), h('progress', { value: 0 })),
      ),
    )
    for (const [i, file] of files.entries()) {
      try {
        const sent = (share: number): void => bars[i].lastElementChild?.setAttribute('value', String(share))
        const panorama = await api.upload<Panorama>('POST', path, file, sent)
        if (panorama.lat === null)
          toast(
            `${file.name} has no GPS position. To put it on the map, upload it again with the box ticked.`,
          )
        uploaded()
      } catch (error) {
        workspace.tell(error, file.name)
      } finally {
        bars[i].remove()
      }
    }
  }
  const onchange = (): void => {
    void upload([...(picker.files ?? [])])
    picker.value = ''
  }
  const accept = 'image/jpeg,image/png,image/webp'
  const picker = h('input', {
    type: 'file',
    accept,
    multiple: true,
    hidden: true,
    'aria-label': 'Panorama files',
    onchange,
  })
  document.addEventListener('drop', (event) => {
    const images = [...(event.dataTransfer?.files ?? [])].filter(({ type }) => type.startsWith('image/'))
    if (images.length === 0) return
    event.preventDefault()
    toast('Uploading. The Photos tab shows how far it is.')
    void upload(images)
  })
  return h(
    'section',
    {},
    button([icon('upload'), 'Upload 360° photos'], () => picker.click()),
    h('label', { class: 'check' }, here, 'Place at the centre of the map, not by GPS'),
    picker,
    running,
  )
}
