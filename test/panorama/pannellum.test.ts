import { once } from 'node:events'
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import sharp from 'sharp'
import { afterAll, expect } from 'vitest'
import { launchBrowser, openPage } from '../support/browser.ts'
import { lacking, reference, testWith } from '../support/reference.ts'
import { startTestServer } from '../support/server.ts'
import { albumOf } from './album.ts'
import { byDirection, errorOf, gpano, paintSphere, viewDirection } from './spheres.ts'

const SIZE = { width: 400, height: 250 }
const pannellum = (file) => createRequire(import.meta.url).resolve(`pannellum/build/${file}`)

// Pannellum's page is on another origin than the tiles.
const site = createServer((_, response) =>
  response.end('<!doctype html><body style="margin:0"><div id="viewer">'),
)
await once(site.listen(0, '127.0.0.1'), 'listening')
const origin = `http://127.0.0.1:${site.address().port}`
const server = await startTestServer({ services: ['panorama'], origins: [origin] })
await server.createWorkspace('town')
const album = albumOf(server)
const browser = lacking('chromium') ? undefined : await launchBrowser()
afterAll(() => Promise.all([browser?.close(), server.close(), site.close()]))

/** Opens a panorama in the real Pannellum. Set WAYLOOM_SCREENSHOTS to a folder to keep what it shows. */
async function show(name, id) {
  const { page, problems } = await openPage(browser, { viewport: SIZE })
  await page.goto(origin)
  await page.addStyleTag({ path: pannellum('pannellum.css') })
  await page.addStyleTag({ content: '#viewer { height: 100vh } .pnlm-compass { opacity: 0 }' })
  await page.addScriptTag({ path: pannellum('pannellum.js') })
  const config = { ...(await album.get(`${id}/config`)).body, autoLoad: true, showControls: false }
  await page.evaluate((config) => {
    window.viewer = window.pannellum.viewer('viewer', config)
  }, config)
  await page.waitForFunction(() => window.viewer.isLoaded())

  async function look({ yaw, pitch, fov }) {
    await page.evaluate((angles) => void window.viewer.lookAt(...angles, false), [pitch, yaw, fov])
    await page.waitForFunction(() => {
      window.viewer.resize()
      return !window.viewer.getRenderer().isLoading()
    })
    const screenshot = await page.screenshot()
    const folder = process.env.WAYLOOM_SCREENSHOTS
    if (folder) {
      mkdirSync(folder, { recursive: true })
      writeFileSync(join(folder, `${name}_${Math.round(yaw)}_${pitch}.png`), screenshot)
    }
    return screenshot
  }
  const needle = () => page.locator('.pnlm-compass').evaluate(({ style }) => style.transform)
  return { look, needle, problems, close: () => page.close() }
}

/** The mean difference of two pictures, blurred enough that their ways of sampling do not matter. */
async function difference(a, b) {
  const [first, second] = await Promise.all(
    [a, b].map((file) => sharp(file).removeAlpha().resize(80, 50).raw().toBuffer()),
  )
  return first.reduce((sum, level, i) => sum + Math.abs(level - second[i]), 0) / first.length
}

testWith('chromium')('Pannellum shows each direction where it is, with no tile missing', async () => {
  // Faces of 1028 pixels end in tiles that are 4 wide.
  const { id } = await album.tiled(await paintSphere(3230).jpeg({ quality: 95 }).toBuffer())
  const viewer = await show('directions', id)
  for (const [yaw, pitch] of [
    [45, -35],
    [180, -50],
    [0, 90],
  ]) {
    const view = { yaw, pitch, fov: 55 }
    const direction = viewDirection({ ...view, ...SIZE })
    const { worst, mean } = await errorOf(await viewer.look(view), (x, y) => byDirection(direction(x, y)), 3)
    expect(worst).toBeLessThan(9)
    expect(mean).toBeLessThan(2)
  }
  expect(viewer.problems).toEqual([])
  await viewer.close()
})

testWith('chromium')('Pannellum levels a tilted photo as a level view does', async () => {
  const pose = gpano({ PosePitchDegrees: 25, PoseRollDegrees: -15 })
  const { id } = await album.tiled(await paintSphere(1000).withXmp(pose).png().toBuffer())
  const viewer = await show('tilted', id)
  const view = { yaw: 50, pitch: 10, fov: 100 }
  const shown = await viewer.look(view)
  const served = async (level) => (await album.get(`${id}/view`, { ...view, ...SIZE, level })).bytes
  expect(await difference(shown, await served(true))).toBeLessThan(1.5)
  expect(await difference(shown, await served(false))).toBeGreaterThan(10)
  await viewer.close()
})

for (const name of ['cerro-toco-theta-gps', 'snow-cropped-gps', 'pannellum-example-5000'])
  testWith('chromium', 'reference')(
    `Pannellum shows ${name} upright, unmirrored and on its heading`,
    async () => {
      const file = readFileSync(reference(`data/panoramas/${name}.jpg`))
      const { id, heading, pitch, roll, sphere } = await album.tiled(file)
      const viewer = await show(name, id)
      const { width, height, crop } = sphere
      const photo = await sharp(file).raw().toBuffer()

      // Straight from the file: right is right and up is up. The pose is small, so first order will do.
      const north = ((540 - (heading ?? 0)) % 360) - 180
      const direction = viewDirection({ yaw: north, fov: 100, ...SIZE })
      const [p, r] = [pitch, roll].map((degrees) => (degrees * Math.PI) / 180)
      const expected = Buffer.alloc(3 * SIZE.width * SIZE.height)
      for (let i = 0; i < SIZE.width * SIZE.height; i++) {
        const [east, up, ahead] = direction((i % SIZE.width) + 0.5, Math.floor(i / SIZE.width) + 0.5)
        const [x, y, z] = [east - r * up, up + r * east - p * ahead, ahead + p * up]
        const column = Math.floor(width * (0.5 + Math.atan2(x, z) / (2 * Math.PI))) % width
        const row = Math.floor(height * (0.5 - Math.atan2(y, Math.hypot(x, z)) / Math.PI)) - crop.top
        expected.set(photo.subarray(3 * (row * width + column), 3 * (row * width + column + 1)), 3 * i)
      }
      const straight = await sharp(expected, { raw: { ...SIZE, channels: 3 } })
        .png()
        .toBuffer()
      const shown = await viewer.look({ yaw: north, pitch: 0, fov: 100 })
      expect(await difference(shown, straight)).toBeLessThan(3)
      expect(await difference(shown, await sharp(straight).flop().toBuffer())).toBeGreaterThan(8)
      if (heading !== null) expect(await viewer.needle()).toMatch(/^rotate\((0|-360)deg\)$/)

      if (crop.height < height) for (const pitch of [90, -90]) await viewer.look({ yaw: 180, pitch, fov: 90 })
      expect(viewer.problems).toEqual([])
      await viewer.close()
    },
  )
