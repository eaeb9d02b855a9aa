import { execFileSync } from 'node:child_process'
import { existsSync, mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import sharp from 'sharp'
import { afterAll, onTestFinished, vi } from 'vitest'
import { formatAddress } from '../../clients/web/address.ts'
import { toWorld, worldPixels } from '../../clients/web/map/mercator.ts'
import { launchBrowser, openPage } from '../support/browser.ts'
import { startTestServer } from '../support/server.ts'

const root = fileURLToPath(new URL('../..', import.meta.url))
const SERVICES = [
  'workspaces',
  'sync',
  'history',
  'review',
  'notes',
  'spatial',
  'live',
  'presets',
  'validation',
  'ways',
  'panorama',
  'web',
]
/** WebGL in software, on a machine that is busy with other tests. */
export const SLOW = 240_000
export const PATIENT = { timeout: 90_000, interval: 50 }

let browser = null
let build = null
let scratch = null
afterAll(async () => {
  await browser?.close()
  if (scratch) rmSync(scratch, { recursive: true, force: true })
})

function builtEditor() {
  const page = join(root, 'dist/web/index.html')
  const isOlder = (folder) =>
    readdirSync(join(root, folder), { recursive: true }).every(
      (file) => statSync(join(root, folder, file)).mtimeMs < statSync(page).mtimeMs,
    )
  if (existsSync(page) && ['clients', 'shared', 'examples'].every(isOlder)) return join(root, 'dist/web')
  scratch = mkdtempSync(join(tmpdir(), 'wayloom-editor-'))
  const vite = join(root, 'node_modules/vite/bin/vite.js')
  execFileSync(process.execPath, [vite, 'build', 'clients/web', '--outDir', scratch, '--logLevel', 'error'], {
    cwd: root,
    env: { ...process.env, NODE_ENV: 'production' },
  })
  return scratch
}

export function startEditorServer(settings) {
  build ??= builtEditor()
  vi.stubEnv('WAYLOOM_EDITOR', build)
  return startTestServer({ services: SERVICES, ...settings })
}

const VIEWPORT = { width: 900, height: 560 }

/** A browser profile for several tabs, to be given to `visit` as `profile`. It is closed after the test. */
export async function newProfile() {
  browser ??= await launchBrowser()
  const profile = await browser.newContext({ viewport: VIEWPORT })
  onTestFinished(() => profile.close())
  return profile
}

/**
 * A page that is closed after the test, in a profile of its own unless one is given. `problems` also lists
 * breaches of the page's policy.
 */
export async function visit(url, { profile, ...options } = {}) {
  if (!profile) browser ??= await launchBrowser()
  const { page, problems } = await openPage(profile ?? browser, { viewport: VIEWPORT, ...options })
  onTestFinished(() => page.close())
  page.setDefaultTimeout(PATIENT.timeout)
  page.on(
    'console',
    (message) => /Content Security Policy/.test(message.text()) && problems.push(message.text()),
  )
  await page.goto(url)
  return { page, problems }
}

/** The editor at a view, driven as a person would. A spot is `[x, y]`, in pixels from the middle of the map. */
export async function openEditor(server, { user, ...address }, options) {
  const { view } = address
  const { page, problems } = await visit(
    `${server.url}/${formatAddress(address)}${user ? `&user=${user}` : ''}`,
    options,
  )
  const drawn = () => page.locator('.map[aria-busy=false]').waitFor()
  await drawn()
  const box = await page.locator('.map').boundingBox()
  const centre = toWorld(view.lon, view.lat)
  const pixel = ([x, y]) => [box.x + box.width / 2 + x, box.y + box.height / 2 + y]
  const field = (name) => page.getByLabel(name, { exact: true })
  return {
    page,
    problems,
    drawn,
    field,
    pixel,
    spotOf: ({ lat, lon }) => toWorld(lon, lat).map((part, i) => (part - centre[i]) * worldPixels(view.zoom)),
    button: (name) => page.getByRole('button', { name, exact: true }),
    tab: (name) => page.getByRole('tab', { name }).click(),
    press: (key) => page.keyboard.press(key),
    click: (spot) => page.mouse.click(...pixel(spot)),
    point: (spot) => page.mouse.move(...pixel(spot)),
    status: () => field('Save status').textContent(),
    title: () => page.locator('.heading h2').textContent(),
    async type(name, text) {
      await field(name).fill(text)
      await field(name).press('Enter')
    },
    tags: () =>
      page
        .locator('.tags .tag')
        .evaluateAll((rows) =>
          Object.fromEntries(rows.map(({ children }) => [children[0].value, children[1].value])),
        ),
    /** Whether a selection, a sketch or a marker covers the spot. */
    marked: ([x, y]) =>
      page
        .locator('.overlay canvas')
        .evaluate(
          (canvas, [x, y]) =>
            canvas.getContext('2d').getImageData(canvas.width / 2 + x, canvas.height / 2 + y, 1, 1).data[3] >
            0,
          [x, y],
        ),
    /** What the person sees at the spot, as `rrggbb`. */
    async colour(spot) {
      const [x, y] = pixel(spot)
      const picture = await page.screenshot({ clip: { x, y, width: 1, height: 1 } })
      return (await sharp(picture).removeAlpha().raw().toBuffer()).toString('hex')
    },
  }
}
