import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test, vi } from 'vitest'
import { startTestServer, tempFolder } from '../support/server.ts'

async function serve(settings) {
  const around = tempFolder()
  const folder = join(around, 'web')
  vi.stubEnv('WAYLOOM_EDITOR', folder)
  const server = await startTestServer({ services: ['web'], ...settings })
  const build = () => {
    mkdirSync(join(folder, 'editor'), { recursive: true })
    writeFileSync(join(folder, 'index.html'), '<p>editor')
    writeFileSync(join(folder, 'editor/a-1.js'), '')
    writeFileSync(join(around, 'private.txt'), 'private')
  }
  return { get: (path) => server.request('GET', path), build }
}

test('the page says how to build the editor, until that is done', async () => {
  const { get, build } = await serve()
  expect(await get('/')).toMatchObject({ status: 503, body: expect.stringContaining('npm run build') })
  build()
  expect(await get('/')).toMatchObject({ status: 200, body: '<p>editor' })
})

test('files need no token, and nothing outside the build is served', async () => {
  const { get, build } = await serve({ secret: 'a long enough secret' })
  build()
  expect((await get('/')).headers.get('cache-control')).toBe('no-cache')
  expect((await get('/editor/a-1.js')).headers.get('cache-control')).toContain('immutable')
  for (const path of ['/editor/b.js', '/editor/..%2F..%2Fprivate.txt'])
    expect((await get(path)).status).toBe(404)
})

test.each([
  [undefined, ''],
  ['https://{s}.tiles.example.org/{z}/{x}/{y}.png?key=a;b', ' https://*.tiles.example.org'],
  ['http://127.0.0.1:8080/{z}/{x}/{y}.png', ' http://127.0.0.1:8080'],
])('the policy allows this server and the imagery at %s', async (imagery, source) => {
  const { get, build } = await serve({ imagery })
  build()
  const policy = (await get('/')).headers.get('content-security-policy').split('; ')
  expect(policy).toEqual(
    expect.arrayContaining(["default-src 'none'", "script-src 'self'", `connect-src 'self'${source}`]),
  )
  expect((await get('/editor/settings.json')).body).toEqual({ imagery: imagery ?? null })
})
