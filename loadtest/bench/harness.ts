import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

const inProject = (path: string): string => fileURLToPath(new URL(`../../${path}`, import.meta.url))

/** A file of the reference data, such as `data/osm/monaco.osm.pbf`. */
export function reference(path: string): string {
  const file = join(process.env.WAYLOOM_REFERENCE ?? inProject('../shared'), path)
  if (!existsSync(file)) throw new Error(`${file} is missing: set WAYLOOM_REFERENCE to the reference data`)
  return file
}

/** Milliseconds. */
export async function time(work: () => unknown): Promise<number> {
  const started = performance.now()
  await work()
  return performance.now() - started
}

export function quantile(values: readonly number[], share: number): number {
  const sorted = values.toSorted((a, b) => a - b)
  return sorted[Math.min(sorted.length - 1, Math.floor(share * sorted.length))]
}

export const median = (values: readonly number[]): number => quantile(values, 0.5)

/** The median of several runs of a measurement. */
export async function medianOf(runs: number, measure: () => number | Promise<number>): Promise<number> {
  const values: number[] = []
  for (let run = 0; run < runs; run++) values.push(await measure())
  return median(values)
}

export type Target = { readonly atMost: number } | { readonly atLeast: number }

/** Prints one figure, and beside it whether it meets its target. */
export function report(what: string, value: number, unit: string, target?: Target): void {
  const figure = value.toLocaleString('en', { maximumSignificantDigits: 3 })
  let verdict = ''
  if (target) {
    const met = 'atMost' in target ? value <= target.atMost : value >= target.atLeast
    const bound = 'atMost' in target ? `at most ${target.atMost}` : `at least ${target.atLeast}`
    verdict = `  (target ${bound}: ${met ? 'met' : 'MISSED'})`
  }
  console.log(`  ${what.padEnd(64)} ${figure.padStart(9)} ${unit}${verdict}`)
}

export interface BenchServer {
  readonly url: string
  readonly pid: number
  readonly data: string
  /** Resident memory now, in MB. */
  memory(): number
  /** Creates a workspace from the bytes of an OSM file, or an empty one. */
  upload(name: string, file?: Uint8Array<ArrayBuffer>): Promise<void>
  /** Ends the process, and removes its data unless the caller chose the folder. */
  stop(signal?: NodeJS.Signals): Promise<void>
}

/** `wayloom serve` in a process of its own. `npm run bench` has it run from the build, as users run it. `BENCH_NODE` names another Node for it. */
export async function startServer(args: readonly string[] = [], folder?: string): Promise<BenchServer> {
  const data = folder ?? mkdtempSync(join(tmpdir(), 'wayloom-bench-'))
  const built = process.env.WAYLOOM_BUILD
  const main = built
    ? [join(built, 'services/app/main.js')]
    : ['--import', inProject('scripts/typescript.js'), inProject('services/app/main.ts')]
  const flags = ['serve', '--port', '0', '--data', data, ...args]
  const env = {
    WAYLOOM_LOG_LEVEL: 'warn',
    ...process.env,
    WAYLOOM_BUILD: undefined,
    WAYLOOM_REFERENCE: undefined,
  }
  const child = spawn(process.env.BENCH_NODE ?? process.execPath, [...main, ...flags], {
    env,
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  const exited = once(child, 'close')
  const orphaned = (): boolean => child.kill('SIGKILL')
  process.once('exit', orphaned)
  const url = await new Promise<string>((resolve, reject) => {
    child.stdout.on('data', (text: Buffer) => {
      const address = /http:\/\/[^\s/]+/.exec(text.toString())
      if (address) resolve(address[0])
    })
    exited.then(([code]) => reject(new Error(`wayloom serve ended with ${code}`)))
  })
  return {
    url,
    pid: child.pid as number,
    data,
    memory: () =>
      Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))?.[1]) / 1024,
    async upload(name, file) {
      const response = await fetch(`${url}/v1/workspaces/${name}`, { method: 'PUT', body: file })
      const answer = await response.text()
      if (!response.ok) throw new Error(`Could not create ${name}: ${answer}`)
    },
    async stop(signal = 'SIGTERM') {
      process.off('exit', orphaned)
      child.kill(signal)
      await exited
      if (!folder) rmSync(data, { recursive: true, force: true })
    },
  }
}
