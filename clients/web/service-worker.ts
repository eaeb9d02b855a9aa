// Keeps the editor's own files, so that it opens with no server. The map and the edits are the SDK's to keep.

/** Filled in by the build. A new build is thus a new worker, which fetches its own files. */
declare const BUILD: { readonly name: string; readonly files: readonly string[] }

interface WorkerEvent extends Event {
  readonly request: Request
  waitUntil(work: Promise<unknown>): void
  respondWith(response: Promise<Response>): void
}

const worker = globalThis as unknown as {
  addEventListener(type: string, listener: (event: WorkerEvent) => void): void
  skipWaiting(): Promise<void>
  readonly clients: { claim(): Promise<void> }
}

const PREFIX = 'wayloom-editor-'
const PATIENCE_MS = 4000
const build = BUILD
const page = new URL('./', location.href).href
const files = new Set(build.files.map((file) => page + file))

async function install(): Promise<void> {
  await (await caches.open(PREFIX + build.name)).addAll([page, ...files])
  await worker.skipWaiting()
}

async function activate(): Promise<void> {
  // A tab that is still open may yet ask for a file of the build before.
  const others = (await caches.keys()).filter(
    (name) => name.startsWith(PREFIX) && name !== PREFIX + build.name,
  )
  await Promise.all(others.slice(0, -1).map((name) => caches.delete(name)))
  await worker.clients.claim()
}

/** The server's page if it answers, so that an upgrade shows at once. */
async function freshPage(request: Request): Promise<Response> {
  const late = new Promise<undefined>((resolve) => setTimeout(resolve, PATIENCE_MS))
  const answer = fetch(request)
  const fresh = await Promise.race([answer.catch(() => undefined), late])
  if (fresh && fresh.status < 500) return fresh
  return (await caches.match(page, { cacheName: PREFIX + build.name, ignoreVary: true })) ?? answer
}

worker.addEventListener('install', (event) => event.waitUntil(install()))
worker.addEventListener('activate', (event) => event.waitUntil(activate()))
worker.addEventListener('fetch', (event) => {
  const { request } = event
  const url = request.url.replace(/[?#].*/, '')
  if (url === page && request.mode === 'navigate') event.respondWith(freshPage(request))
  else if (url.startsWith(`${page}editor/`) && !url.endsWith('.json')) {
    event.respondWith(caches.match(url, { ignoreVary: true }).then((kept) => kept ?? fetch(request)))
  }
})

export {}
