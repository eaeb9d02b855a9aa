import { fileURLToPath } from 'node:url'
import { build, preview } from 'vite'
import { expect, onTestFinished } from 'vitest'
import { launchBrowser, openPage } from '../support/browser.ts'
import { EDITING } from '../support/clients.ts'
import { way } from '../support/maps.ts'
import { testWith } from '../support/reference.ts'
import { signToken, startTestServer, tempFolder } from '../support/server.ts'

const SECRET = 'a secret that is long enough for a test'
const source = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url))

testWith('chromium')(
  'the MapLibre example is told to have its origin listed, and then shows the map live',
  async () => {
    const config = {
      configFile: false,
      logLevel: 'error',
      root: source('examples/maplibre'),
      resolve: { alias: { 'wayloom/client': source('clients/sdk/index.ts') } },
      build: { outDir: tempFolder(), emptyOutDir: true, minify: false },
      preview: { host: '127.0.0.1', port: 0 },
    }
    await build(config)
    const site = await preview(config)
    onTestFinished(() => site.close())
    const { origin } = new URL(site.resolvedUrls.local[0])
    const server = await startTestServer({ services: EDITING, secret: SECRET })
    const corners = [
      [0, 0],
      [1, 0],
      [1, 1],
    ].map(([x, y], i) => ({ id: `n${i + 1}`, lon: 4 + x / 1000, lat: 48 + y / 1000 }))
    await server.createWorkspace('town', [corners, way(1, [1, 2, 3, 1], { building: 'yes' })])
    const token = await signToken(SECRET)
    const browser = await launchBrowser()
    onTestFinished(() => browser.close())
    const { page } = await openPage(browser, { viewport: { width: 500, height: 400 } })
    const shown = () =>
      expect.poll(() => page.locator('output').textContent(), { timeout: 90_000, interval: 100 })

    await page.goto(`${origin}/#server=${server.url}&workspace=town&at=4,48&token=${token}`)
    await shown().toContain(`--origins ${origin}`)
    await server.restart({ origins: [origin] })
    await page.reload()
    await shown().toBe('1 features in view')
    const commands = [{ op: 'createNode', lat: 48, lon: 3.999, tags: { amenity: 'bench' } }]
    await server.request(
      'POST',
      '/v1/workspaces/town/edits',
      { commands },
      { authorization: `Bearer ${token}` },
    )
    await shown().toBe('2 features in view')
  },
  240_000,
)
