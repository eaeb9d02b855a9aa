import { z } from 'zod'
import { Refusal } from '../../shared/model/refusal.ts'
import { type Reply, type Route, route } from '../../shared/protocol/route.ts'
import type { Service } from '../runtime/service.ts'
import { readBuild, type WebFile } from './files.ts'
import { editorPolicy, inlinePolicy } from './policy.ts'

export interface WebSettings {
  /** The output of `vite build clients/web`. */
  readonly folder: string
  readonly imagery: string | undefined
}

const LIGHT_CLIENT = 'examples/light-client.html'

const NOT_BUILT = `<!doctype html>
<html lang="en"><meta charset="utf-8"><title>Wayloom</title>
<h1>The editor has not been built</h1>
<p>The server is running and its API works. For the editor, run <code>npm run build</code> and start it again.</p>
</html>`

/** Serves the editor. It is a client like any other, so it needs nothing of the log. */
export async function createWeb({ folder, imagery }: WebSettings): Promise<Service> {
  let files: Map<string, WebFile> | undefined
  const headers = {
    'content-security-policy': editorPolicy(imagery),
    'x-content-type-options': 'nosniff',
    'referrer-policy': 'strict-origin',
    'cache-control': 'no-cache',
  }
  const send = async (
    path: string,
    more: (file: WebFile) => Reply['headers'] = () => ({}),
  ): Promise<Reply> => {
    if (!files?.has('index.html')) files = await readBuild(folder)
    const file = files.get(path)
    if (file) return { ...file, headers: { ...headers, ...more(file) } }
    if (path === 'index.html' || path === LIGHT_CLIENT) {
      return { status: 503, type: 'text/html; charset=utf-8', body: NOT_BUILT, headers }
    }
    throw new Refusal('not-found', `The editor has no file ${path.slice(0, 100)}`, { status: 404 })
  }
  const open = (path: string, summary: string, handle: Route['handle']): Route =>
    route({ method: 'GET', role: 'public', path, summary, handle })

  const routes = [
    open('/', 'The web editor', () => send('index.html')),
    open('/service-worker.js', 'What lets the editor open with no server', () => send('service-worker.js')),
    {
      ...open('/editor/settings.json', "The editor's settings", () => ({
        json: { imagery: imagery ?? null },
        headers,
      })),
      response: z.object({ imagery: z.string().nullable() }),
    },
    open('/editor/*file', 'A file of the editor, named after its content', ({ params }) =>
      send(`editor/${params.file}`, () => ({ 'cache-control': 'public, max-age=31536000, immutable' })),
    ),
    open(`/${LIGHT_CLIENT}`, 'The smallest client: one page on the JSON socket', () =>
      send(LIGHT_CLIENT, ({ body }) => ({ 'content-security-policy': inlinePolicy(body.toString()) })),
    ),
  ]
  return { routes, close: async () => undefined }
}
