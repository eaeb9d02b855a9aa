import './no-eval.ts'
import './styles/base.css'
import './styles/layout.css'
import './styles/panels.css'
import './styles/team.css'
import { Refusal } from '../sdk/index.ts'
import { type Address, formatAddress, parseAddress } from './address.ts'
import { openWorkspace } from './open-workspace.ts'
import { backFromProvider } from './server/provider.ts'
import { followSignOut, signIn } from './server/sign-in.ts'
import { tellOfSignIn } from './ui/account.tsx'
import { toast } from './ui/kit/toasts.tsx'
import { acceptDrops } from './ui/new-workspace.tsx'
import { openLink, refusedLinkWords } from './ui/sign-in.tsx'
import { lastWorkspace, showTrouble, showWorkspaces } from './ui/start-page.tsx'

const providerToken = backFromProvider()
const address = parseAddress(`${location.hash}&${location.search.slice(1)}`)
let workspace = address.workspace

/** The token leaves the address, so that a link copied from there does not give it away. */
function writeAddress(): void {
  const hash = formatAddress({ ...address, workspace, token: undefined })
  history.replaceState(null, '', location.pathname + (hash === '#' ? '' : hash))
}

async function start(): Promise<void> {
  writeAddress()
  const signedIn = await signIn({ ...address, token: (await providerToken) ?? address.token })
  const { server, session } = signedIn
  acceptDrops(server, session)
  if (!workspace) {
    const { workspaces } = await server.remembered<{ workspaces: { name: string; seq?: number }[] }>(
      '/v1/workspaces',
    )
    if (workspace === '' || workspaces.length !== 1) showWorkspaces(server, session, workspaces)
    else workspace = workspaces[0].name
    writeAddress()
  }
  if (workspace) {
    await openWorkspace(server, workspace, address)
    lastWorkspace.write(workspace)
  }
  tellOfSignIn(signedIn, address.token !== undefined)
}

/** A link that is pasted over a page that works must not cost that page, so it is checked first. */
async function tryLink(link: Address & { token: string }, oldURL: string): Promise<void> {
  history.replaceState(null, '', oldURL)
  await openLink(link).catch((error: unknown) => {
    if (!(error instanceof Refusal)) throw error
    toast(refusedLinkWords(error), { tone: 'refusal' })
  })
}

// Another workspace or person means a reload, so the editor needs no code to tear itself down.
addEventListener('hashchange', ({ oldURL }) => {
  const next = parseAddress(location.hash)
  if (next.token) void tryLink({ ...next, token: next.token }, oldURL)
  else if (next.workspace !== workspace || next.user) location.reload()
})
followSignOut()
// Plain HTTP has no service worker, except on localhost. The editor then works offline only until it is reloaded.
navigator.serviceWorker?.register('service-worker.js').catch((error: unknown) => console.warn(error))
start().catch((error: unknown) => {
  showTrouble(error, workspace)
  if (!(error instanceof Refusal)) throw error
})
