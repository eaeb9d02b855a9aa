// What the editor fetches of Liechtenstein, and what a remote edit costs it with little loaded and with much.
import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { chromium, type Page } from 'playwright-core'
import type { Feature, Node, Way } from '../../clients/sdk/index.ts'
import { formatAddress, type View } from '../../clients/web/address.ts'
import { fromWorld, toWorld, worldPixels } from '../../clients/web/map/mercator.ts'
import type { Summary } from '../../clients/web/server/answers.ts'
import { median, reference, report, startServer } from './harness.ts'

const EDITS = 9
const VADUZ: View = { zoom: 17, lat: 47.1405, lon: 9.5215 }
/** Down the valley, where most of the data is. */
const TOUR = [47.21, 47.19, 47.17, 47.15, 47.11, 47.07].map((lat) => ({
  zoom: 14.5,
  lat,
  lon: lat > 47.2 ? 9.54 : 9.515,
}))

interface Redraw {
  /** Milliseconds of the page's own work: finding what changed, and cutting tiles. */
  readonly script: number
  /** Milliseconds until MapLibre has drawn it. */
  readonly drawn: number
  readonly tiles: number
}

const server = await startServer()
const browser = await chromium.launch({
  executablePath: execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim(),
  args: ['--use-angle=swiftshader', '--enable-unsafe-swiftshader'],
})

async function call<Answer>(path: string, body?: object): Promise<Answer> {
  const init = body && { method: 'POST', body: JSON.stringify(body) }
  const response = await fetch(`${server.url}/v1/workspaces/liechtenstein${path}`, init)
  if (!response.ok) throw new Error(await response.text())
  return response.json()
}

/** The next redraw, timed within the page by its own user-timing entries. */
function nextRedraw(): Promise<Redraw> {
  return new Promise((resolve) => {
    const entries: PerformanceEntry[] = []
    const timing = new PerformanceObserver((list) => entries.push(...list.getEntries()))
    timing.observe({ type: 'measure' })
    const map = document.querySelector('.map') as HTMLElement
    const idle = new MutationObserver(() => {
      entries.push(...timing.takeRecords())
      const tiles = entries.filter(({ name }) => name === 'wayloom:tile').length
      if (map.ariaBusy === 'true' || tiles === 0) return
      for (const observer of [timing, idle]) observer.disconnect()
      const script = entries.reduce((sum, { duration }) => sum + duration, 0)
      resolve({ script, tiles, drawn: performance.now() - entries[0].startTime })
    })
    idle.observe(map, { attributeFilter: ['aria-busy'] })
  })
}

async function measure(page: Page, { id, lat, lon }: Node): Promise<Redraw> {
  const redraws: Redraw[] = []
  for (let edit = 0; edit < EDITS; edit++) {
    const redraw = page.evaluate(nextRedraw)
    await page.evaluate(() => undefined)
    await call('/edits', { commands: [{ op: 'moveNode', id, lat: lat + Math.random() / 1e5, lon }] })
    redraws.push(await redraw)
  }
  const of = (name: keyof Redraw): number => median(redraws.map((redraw) => redraw[name]))
  return { script: of('script'), drawn: of('drawn'), tiles: of('tiles') }
}

async function go(page: Page, view: View): Promise<void> {
  await page.goto(`${server.url}/${formatAddress({ workspace: 'liechtenstein', view })}`)
  await page.evaluate(() => new Promise(requestAnimationFrame))
  await page.locator('.map[aria-busy=false]').waitFor({ timeout: 120_000 })
}

/** A view's box, given the map's size in pixels. */
function boxOf({ zoom, lat, lon }: View, width: number, height: number): number[] {
  const [x, y] = toWorld(lon, lat)
  const corner = (sign: number): number[] => {
    const place = fromWorld([
      x + (sign * width) / 2 / worldPixels(zoom),
      y - (sign * height) / 2 / worldPixels(zoom),
    ])
    return [place.lon, place.lat]
  }
  return [...corner(-1), ...corner(1)]
}

try {
  await server.upload('liechtenstein', readFileSync(reference('data/osm/liechtenstein.osm.pbf')))
  const { counts } = await call<Summary>('')
  const page = await browser.newPage({ viewport: { width: 1280, height: 720 } })
  const asked: [path: string, body?: object][] = []
  page.on('request', (request) => {
    const [path] = /\/base\b.*/.exec(request.url()) ?? []
    if (path) asked.push([path, request.postDataJSON() ?? undefined])
  })
  const loaded = async (): Promise<number> => {
    const answers = await Promise.all(asked.map((request) => call<{ features: Feature[] }>(...request)))
    return new Set(answers.flatMap(({ features }) => features.map(({ id }) => id))).size
  }

  await go(page, VADUZ)
  const size = await page
    .locator('.map')
    .evaluate(({ clientWidth, clientHeight }) => [clientWidth, clientHeight])
  const inView = await call<{ features: Feature[] }>(`/base?bbox=${boxOf(VADUZ, size[0], size[1])}`)
  const few = await loaded()
  console.log('Opening Vaduz at zoom 17')
  report('objects fetched', few, '')
  report('as a share of the workspace', (100 * few) / (counts.nodes + counts.ways + counts.relations), '%', {
    atMost: 5,
  })
  report('against what the view needs, to the pixel', few / inView.features.length, '×', { atMost: 2 })

  const nearest = await call<{ features: Way[] }>(
    `/nearest?lat=${VADUZ.lat}&lon=${VADUZ.lon}&q=type:way building=*`,
  )
  const corner = await call<Node>(`/features/${nearest.features[0].nodes[0]}`)
  await measure(page, corner)
  const little = await measure(page, corner)
  for (const view of [...TOUR, VADUZ]) await go(page, view)
  const much = await measure(page, corner)
  const many = await loaded()
  console.log("Someone else moves a building's corner")
  for (const [count, { script, drawn, tiles }] of [
    [few, little],
    [many, much],
  ] as const) {
    report(`${count} objects loaded: tiles cut again`, tiles, '')
    report(`${count} objects loaded: the page's own work`, script, 'ms')
    report(`${count} objects loaded: until drawn, with WebGL in software`, drawn, 'ms')
  }
  report(`own work with ${Math.round(many / few)} times as much loaded`, much.script / little.script, '×', {
    atMost: 1.5,
  })
  report(`until drawn with ${Math.round(many / few)} times as much loaded`, much.drawn / little.drawn, '×', {
    atMost: 1.5,
  })
} finally {
  await browser.close()
  await server.stop()
}
