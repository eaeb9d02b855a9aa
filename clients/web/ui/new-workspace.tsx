import type { VNode } from 'preact'
import { useState } from 'preact/hooks'
import { formatAddress } from '../address.ts'
import type { Session } from '../server/answers.ts'
import type { Api } from '../server/api.ts'
import { FileOptions, fileQuery, Lines, type Remarked } from './file-fields.tsx'
import { Labelled, Note } from './kit/controls.tsx'
import { ask, Dialog, showDialog } from './kit/dialog.tsx'
import { toast } from './kit/toasts.tsx'

/** A map file dropped anywhere on the page offers a new workspace. */
export function acceptDrops(server: Api, { role }: Session): void {
  addEventListener(
    'dragover',
    (event) => event.dataTransfer?.types.includes('Files') && event.preventDefault(),
  )
  addEventListener('drop', (event) => {
    const file = event.dataTransfer?.files[0]
    if (!file || event.defaultPrevented) return
    event.preventDefault()
    if (role === 'admin') void showDialog(<NewWorkspace server={server} dropped={file} />)
    else toast('Only an admin can make a workspace from a file.', { tone: 'refusal' })
  })
}

function nameFor(file: File | undefined): string {
  const stem =
    file?.name
      .normalize('NFKD')
      .replace(/\p{Mark}|(\.(osm|osc|xml|pbf|gz|bz2|zip|geojson|json|csv|tsv|gpx))+$/giu, '') ?? ''
  return stem
    .replace(/[^\w-]+/g, '-')
    .replace(/^[_-]+|-+$/g, '')
    .slice(0, 64)
}

export function NewWorkspace({ server, dropped }: { server: Api; dropped?: File }): VNode {
  const [file, setFile] = useState(dropped)
  const [name, setName] = useState(nameFor(dropped))
  const [sent, setSent] = useState<number>()
  const [refused, setRefused] = useState(false)
  const pick = (picked: File | undefined): void => {
    setFile(picked)
    setName(name || nameFor(picked))
  }
  const run = async (fields: Readonly<Record<string, string>>, cancelled: AbortSignal): Promise<void> => {
    const workspace = name.trim()
    const api = server.workspace(workspace)
    // Once the server has the whole file it goes on to the end, so what it made has to be removed.
    const unsent = new AbortController()
    let whole = !file
    cancelled.addEventListener('abort', () => whole || unsent.abort())
    const progress = (share: number): void => {
      whole = share === 1
      setSent(share)
    }
    setSent(0)
    const { remarks } = await api
      .upload<Remarked>('PUT', `?${fileQuery(fields)}`, file ?? null, progress, unsent.signal)
      .catch((error: unknown) => {
        setRefused(true)
        throw error
      })
      .finally(() => setSent(undefined))
    const isWanted =
      !cancelled.aborted &&
      (!remarks ||
        (await ask(
          `About ${file?.name}`,
          <>
            <Lines of={remarks} />
            <Note>Cancel removes the workspace again.</Note>
          </>,
          'Open',
        )))
    if (isWanted) location.hash = formatAddress({ workspace })
    else
      await api
        .delete('')
        .catch(() =>
          toast(`${workspace} had been made already, and could not be removed.`, { tone: 'refusal' }),
        )
  }
  return (
    <Dialog title="New workspace" action={{ label: 'Create', run }}>
      <Labelled text="Name">
        <input
          required
          maxLength={64}
          autocomplete="off"
          value={name}
          onInput={({ currentTarget }) => setName(currentTarget.value)}
        />
      </Labelled>
      {dropped ? (
        <Note>From {dropped.name}</Note>
      ) : (
        <>
          <Labelled text="OSM file (optional)">
            <input type="file" onChange={({ currentTarget }) => pick(currentTarget.files?.[0])} />
          </Labelled>
          <Note>OSM XML, PBF, GeoJSON, CSV or GPX. With no file, the map starts empty.</Note>
        </>
      )}
      {file && refused && <FileOptions open />}
      {/* Once all is sent, there is no telling how long the import takes. */}
      {sent !== undefined && <progress aria-label="Import" value={sent < 1 ? sent : undefined} />}
    </Dialog>
  )
}
