import './no-eval.ts'
import './styles/base.css'
import './styles/layout.css'
import './styles/panels.css'
import { Refusal } from '../sdk/index.ts'
import { formatAddress, parseAddress } from './address.ts'
import { openWorkspace } from './open-workspace.ts'
import type { Session } from './server/answers.ts'
import { Api } from './server/api.ts'
import { identify } from './server/identity.ts'
import { acceptDrops } from './ui/new-workspace.tsx'
import { showTrouble, showWorkspaces } from './ui/start-page.tsx'

const address = parseAddress(`${location.hash}&${location.search.slice(1)}`)
const server = new Api(new URL('.', location.href).href, identify(address))
let workspace = address.workspace

/** The token leaves the address, so that a link copied from there does not give it away. */
function writeAddress(): void {
  const hash = formatAddress({ ...address, workspace, token: undefined })
  history.replaceState(null, '', location.pathname + (hash === '#' ? '' : hash))
}

async function start(): Promise<void> {
  writeAddress()
  const session = await server.remembered<Session>('/v1/session')
  acceptDrops(server, session)
  if (!workspace) {
    const { workspaces } = await server.remembered<{ workspaces: { name: string; seq?: number }[] }>(
      '/v1/workspaces',
    )
    if (workspace === '' || workspaces.length !== 1) return showWorkspaces(server, session, workspaces)
    workspace = workspaces[0].name
    writeAddress()
  }
  return openWorkspace(server, workspace, address)
}

// One page holds one workspace for one person, so nothing ever has to be taken down.
addEventListener('hashchange', () => {
  const next = parseAddress(location.hash)
  if (next.workspace !== workspace || next.token || next.user) location.reload()
})
// There is none on plain HTTP, except on localhost. The editor then works offline until it is reloaded.
navigator.serviceWorker?.register('service-worker.js').catch((error: unknown) => console.warn(error))
start().catch((error: unknown) => {
  showTrouble(error)
  if (!(error instanceof Refusal)) throw error
})
