// Tiling 8192×4096: against ffmpeg and vips, against the codecs alone, and what it does to edits meanwhile.
import { execFileSync } from 'node:child_process'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import sharp from 'sharp'
import { decodeRows, encode, inspect } from '../../services/panorama/image-worker/codec.ts'
import { makeTiles } from '../../services/panorama/image-worker/tiler.ts'
import { cubeFor, FACES, TILE_SIZE, tileArea, tilePath, tilesOf } from '../../shared/panorama/cube.ts'
import { median, medianOf, quantile, reference, report, startServer, time } from './harness.ts'

const WIDTH = 8192
const EDIT_GAP_MS = 5
const cube = cubeFor(WIDTH)
const folder = mkdtempSync(join(tmpdir(), 'wayloom-bench-'))
const image = join(folder, 'photo.jpg')

const run = (program: string, ...args: (string | number)[]): string =>
  execFileSync(program, args.map(String), { cwd: folder, encoding: 'utf8' })

/** The same cube, sampling and JPEG quality, through uncompressed files. */
function ffmpegAndVips(): void {
  const filter = `v360=e:c6x1:w=${6 * cube.size}:h=${cube.size}:interp=linear`
  run('ffmpeg', '-loglevel', 'error', '-i', image, '-vf', filter, '-frames:v', 1, 'cube.ppm')
  const layout = [`--tile-size=${TILE_SIZE}`, '--overlap=0', '--depth=onetile', '--suffix=.jpg[Q=85]']
  for (const [i, face] of FACES.entries()) {
    run('vips', 'crop', 'cube.ppm', 'face.v', i * cube.size, 0, cube.size, cube.size)
    run('vips', 'dzsave', 'face.v', face, ...layout)
  }
}

/** Runs the command, start-up and all, and gives its peak memory in MB. */
function wayloomTile(): number {
  const source = (path: string): string => fileURLToPath(new URL(`../../${path}`, import.meta.url))
  const built = process.env.WAYLOOM_BUILD
  const main = built
    ? [join(built, 'services/app/main.js')]
    : ['--import', source('scripts/typescript.js'), source('services/app/main.ts')]
  const peak = 'data:text/javascript,process.on("exit",()=>console.log(process.resourceUsage().maxRSS))'
  const output = run(process.execPath, '--import', peak, ...main, 'tile', image, 'tiles')
  return Number(output.trim().split('\n').at(-1)) / 1024
}

async function againstPeers(): Promise<void> {
  let memory = 0
  const ours = await medianOf(3, () =>
    time(() => {
      memory = Math.max(memory, wayloomTile())
    }),
  )
  const theirs = await time(ffmpegAndVips)
  report('wayloom tile, as a command', ours, 'ms')
  report('ffmpeg v360 and vips dzsave', theirs, 'ms')
  report('speed against ffmpeg and vips', theirs / ours, '×', { atLeast: 3 })
  report('peak memory', memory, 'MB', { atMost: 600 })
}

/** The floor is the tiler's own decoding, and its encoding of the very same tiles, both on all cores. */
async function againstCodecs(file: Buffer): Promise<void> {
  const { sphere } = await inspect(file)
  const areas = Array.from({ length: cube.levels }, (_, i) => tilesOf(cube, i + 1))
    .flat()
    .map((tile) => ({ tile, ...tileArea(cube, tile) }))
  const rasters = await Promise.all(
    areas.map(async ({ tile, width, height }) => {
      const pixels = await sharp(join(folder, 'tiles', tilePath(tile)))
        .raw()
        .toBuffer()
      return { width, height, pixels }
    }),
  )
  const tiling: number[] = []
  const codecs: number[] = []
  for (let round = 0; round < 5; round++) {
    tiling.push(await time(() => makeTiles(file, sphere, async () => {})))
    codecs.push(
      await time(async () => {
        await decodeRows(file, sphere.crop)
        await Promise.all(rasters.map((raster) => encode(raster)))
      }),
    )
  }
  report('tiling, in a running process', median(tiling), 'ms')
  report('decoding and encoding alone', median(codecs), 'ms')
  report('time against the codecs', median(tiling) / median(codecs), '×', { atMost: 1.5 })
}

async function editsWhileTiling(file: Buffer): Promise<void> {
  const server = await startServer(['--services', 'workspaces,sync,spatial,panorama'])
  const root = `${server.url}/v1/workspaces/town`
  async function call(path: string, body?: BodyInit): Promise<{ id: string; status: string }> {
    const response = await fetch(root + path, { method: body ? 'POST' : 'GET', body })
    if (!response.ok) throw new Error(`${path}: ${await response.text()}`)
    return response.json()
  }
  /** The latencies of the edits that one client makes until `work` is done. */
  async function editDuring(work: Promise<unknown>): Promise<number[]> {
    const latencies: number[] = []
    const edit = JSON.stringify({ commands: [{ op: 'createNode', lat: 43.73, lon: 7.42 }] })
    const done = work.then(() => true)
    do latencies.push(await time(() => call('/edits', edit)))
    while (!(await Promise.race([done, sleep(EDIT_GAP_MS, false)])))
    return latencies
  }
  const waits: number[] = []
  async function uploadAndTile(photo: Buffer<ArrayBuffer>): Promise<void> {
    const started = performance.now()
    const { id } = await call('/panoramas', photo)
    while ((await call(`/panoramas/${id}`)).status === 'queued') await sleep(100)
    if ((await call(`/panoramas/${id}`)).status !== 'ready') throw new Error('Tiling failed')
    waits.push(performance.now() - started)
  }

  try {
    await server.upload('town')
    await editDuring(sleep(1500))
    const atRest: number[] = []
    const busy: number[] = []
    for (let round = 0; round < 6; round++) {
      atRest.push(...(await editDuring(sleep(1500))))
      // A byte after the end makes it another file.
      busy.push(...(await editDuring(uploadAndTile(Buffer.concat([file, Buffer.of(round)])))))
    }
    report('from upload to ready, on a server that is being edited', median(waits), 'ms')
    for (const percent of [50, 95, 99]) {
      const [before, during] = [atRest, busy].map((latencies) => quantile(latencies, percent / 100))
      const figures = `${during.toFixed(1)} ms while tiling, ${before.toFixed(1)} ms at rest`
      report(`edit latency, p${percent}: ${figures}`, during / before, '×', { atMost: 2 })
    }
  } finally {
    await server.stop()
  }
}

try {
  await sharp(reference('data/panoramas/pannellum-example-5000.jpg'))
    .resize(WIDTH)
    .jpeg({ quality: 92 })
    .toFile(image)
  const file = readFileSync(image)
  await editsWhileTiling(file)
  await againstPeers()
  await againstCodecs(file)
} finally {
  rmSync(folder, { recursive: true, force: true })
}
