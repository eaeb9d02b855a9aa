import { computed, signal } from '@preact/signals'
import type { VNode } from 'preact'
import { useRef } from 'preact/hooks'
import { Refusal } from '../../sdk/index.ts'
import { counted, plainWords } from '../editing/wording.ts'
import type { Panorama } from '../server/answers.ts'
import { useWorkspace } from './context.ts'
import { Button, Note } from './kit/controls.tsx'
import { Icon } from './kit/icons.tsx'
import { toast } from './kit/toasts.tsx'
import type { Workspace } from './workspace.ts'

/** One file of a batch. It has an `outcome` once it is over. */
interface Upload {
  readonly file: File
  readonly sent: number
  readonly outcome?: { readonly words: string; readonly refused?: boolean; readonly id?: string }
}

/** Kept outside the component, so that uploads go on and keep their outcomes while another sidebar tab is open. */
const uploads = signal<readonly Upload[]>([])
const atCentre = signal(false)

export const uploadsDone = computed(() => uploads.value.filter(({ outcome }) => outcome).length)

/** The file that a panorama was made from, if it was uploaded from this page. */
export const fileNameOf = (id: string): string | undefined =>
  uploads.value.find(({ outcome }) => outcome?.id === id)?.file.name

async function upload({ api, view }: Workspace, files: readonly File[]): Promise<void> {
  const { lat, lon } = view.camera
  const path = atCentre.value ? `/panoramas?lat=${lat}&lon=${lon}` : '/panoramas'
  uploads.value = [...uploads.value, ...files.map((file) => ({ file, sent: 0 }))]
  let refused = 0
  for (const file of files) {
    const update = (fields: Partial<Upload>): void => {
      uploads.value = uploads.value.map((one) => (one.file === file ? { ...one, ...fields } : one))
    }
    try {
      const { id, lat } = await api.upload<Panorama>('POST', path, file, (sent) => update({ sent }))
      const words =
        lat === null
          ? 'It has no GPS position. To put it on the map, upload it again with the box ticked.'
          : 'Uploaded.'
      update({ outcome: { id, words } })
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
      refused++
      update({ outcome: { words: plainWords(error), refused: true } })
    }
  }
  if (refused > 0)
    toast(`${refused} of ${counted(files.length, 'photo')} could not be uploaded. The Photos tab says why.`, {
      tone: 'refusal',
    })
}

export function acceptPhotoDrops(workspace: Workspace): void {
  if (!workspace.editor.canEdit) return
  document.addEventListener('drop', (event) => {
    const images = [...(event.dataTransfer?.files ?? [])].filter(({ type }) => type.startsWith('image/'))
    if (images.length === 0) return
    event.preventDefault()
    workspace.openTab('Photos')
    void upload(workspace, images)
  })
}

export function Uploader(): VNode {
  const workspace = useWorkspace()
  const picker = useRef<HTMLInputElement>(null)
  const pick = (input: HTMLInputElement): void => {
    void upload(workspace, [...(input.files ?? [])])
    input.value = ''
  }
  const clear = (): void => {
    uploads.value = uploads.value.filter(({ outcome }) => !outcome)
  }
  const toggle = (): void => {
    atCentre.value = !atCentre.value
  }
  return (
    <section>
      <Button onClick={() => picker.current?.click()}>
        <Icon name="upload" />
        Upload 360° photos
      </Button>
      <label class="check">
        <input type="checkbox" checked={atCentre.value} onChange={toggle} />
        Place at the centre of the map, not by GPS
      </label>
      <input
        ref={picker}
        type="file"
        accept="image/jpeg,image/png,image/webp"
        multiple
        hidden
        aria-label="Panorama files"
        onChange={({ currentTarget }) => pick(currentTarget)}
      />
      <ul class="stack" aria-label="Uploads">
        {uploads.value.map(({ file, sent, outcome }) => (
          <li key={file} class="field">
            <span>{file.name}</span>
            {!outcome ? (
              <progress value={sent} aria-label={file.name} />
            ) : outcome.refused ? (
              <p class="fault">{outcome.words}</p>
            ) : (
              <Note>{outcome.words}</Note>
            )}
          </li>
        ))}
      </ul>
      {uploadsDone.value > 0 && (
        <Button class="small" onClick={clear}>
          Clear this list
        </Button>
      )}
    </section>
  )
}
