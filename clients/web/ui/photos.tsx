import type { VNode } from 'preact'
import { useEffect } from 'preact/hooks'
import { BBox } from '../../../shared/geometry/bbox.ts'
import type { Panorama } from '../server/answers.ts'
import { useWorkspace } from './context.ts'
import { Entry, IconButton, Note, Section, Time } from './kit/controls.tsx'
import { Dialog, showDialog } from './kit/dialog.tsx'
import { useAnswer } from './kit/use-answer.ts'
import { fileNameOf, Uploader, uploadsDone } from './photo-uploads.tsx'

const MOST = 50

/** The workspace's panoramas, newest first, and their upload. */
export function PhotosPanel(): VNode {
  const { api, editor, panoramas } = useWorkspace()
  const { answer, refusal, reload } = useAnswer<{ panoramas: Panorama[] }>(api, '/panoramas?limit=10000', [
    panoramas.items,
    uploadsDone.value,
  ])
  // Those in view come first.
  const inView = ({ id, status }: Panorama): number => Number(panoramas.items.has(id) || status === 'queued')
  const listed = answer?.panoramas
    .toReversed()
    .sort((a, b) => inView(b) - inView(a))
    .slice(0, MOST)
  useEffect(() => {
    // The socket tells only of panoramas in view, so the list is read again while any is queued.
    if (listed?.some(({ status }) => status === 'queued')) reload()
  }, [answer])
  return (
    <>
      {editor.canEdit && <Uploader />}
      <Section title="Panoramas">
        <ul class="list" aria-label="Panoramas">
          {listed?.map((panorama) => (
            <PanoramaRow key={panorama.id} panorama={panorama} onRemoved={reload} />
          ))}
        </ul>
        {refusal && <Note>Panoramas need the server.</Note>}
        {listed?.length === 0 && <Note>No panoramas yet.</Note>}
      </Section>
    </>
  )
}

function PanoramaRow({ panorama, onRemoved }: { panorama: Panorama; onRemoved(): void }): VNode {
  const { api, view, loader, looking, map } = useWorkspace()
  const { id, status, progress, error, author, uploaded, lat, lon } = panorama
  const open = (): void => {
    if (lat !== null && lon !== null) view.show(BBox.around(lon, lat), loader.leastZoom)
    if (status === 'ready') looking.value = { panorama, yaw: 0 }
  }
  const src = api.link(`/panoramas/${id}/view?width=128&height=88`)
  const picture =
    status === 'ready' ? (
      <img class="thumbnail" loading="lazy" alt="" src={src} />
    ) : (
      <span class="thumbnail" />
    )
  const detail = {
    ready: (
      <>
        <Time iso={uploaded} />
        {lat === null && ' · no position'}
      </>
    ),
    queued: (
      <>
        Being prepared
        <progress value={progress} aria-label="Tiling" />
      </>
    ),
    failed: `Failed: ${error?.message}`,
  }[status]
  const run = async (): Promise<void> => {
    await api.delete(`/panoramas/${id}`)
    if (looking.value?.panorama.id === id) looking.value = undefined
    onRemoved()
  }
  const question = (
    <Dialog title="Remove this panorama?" action={{ label: 'Remove', run }}>
      <Note>The photo is deleted for everyone. This cannot be undone.</Note>
    </Dialog>
  )
  return (
    <li>
      <Entry title={fileNameOf(id) ?? `By ${author}`} detail={detail} picture={picture} onClick={open} />
      {(map.role === 'admin' || (map.role === 'editor' && map.user === author)) && (
        <IconButton icon="trash" label="Remove the panorama" onClick={() => showDialog(question)} />
      )}
    </li>
  )
}
