// Drives the scenarios of the k6 scripts from Node.
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'
import { startServer } from './bench/harness.ts'
import { drive, NodePlatform } from './drive.ts'
import { COUNTERS, type Metric, TRENDS } from './scenarios/platform.ts'
import {
  expressionOf,
  SCENARIOS,
  type ScenarioName,
  type Settings,
  settingsOf,
  THRESHOLDS,
} from './scenarios/scenarios.ts'

const PROGRESS_MS = 5000
const USAGE = `Usage: npm run load -- [${Object.keys(SCENARIOS).join(' | ')}]

  LOAD_URL       the server to load (default: one that is started on loopback for the run)
  LOAD_TOKEN     an admin token for all workspaces, if the server needs one
  LOAD_PEOPLE    how many people take part
  LOAD_SECONDS   how long they stay
  LOAD_PAUSE_MS  the mean pause between a person's actions`

function summarise(platform: NodePlatform): void {
  const line = (metric: Metric, figures: string): void => {
    const threshold = THRESHOLDS.find((each) => each.metric === metric)
    const verdict = threshold
      ? `${platform.meets(threshold) ? 'met' : 'MISSED'}: ${expressionOf(threshold)}`
      : ''
    console.log(`  ${metric.padEnd(19)} ${figures.padEnd(44)} ${verdict}`.trimEnd())
  }
  console.log()
  for (const metric of TRENDS) {
    const [median, p99, most] = [0.5, 0.99, 1].map((share) => platform.quantile(metric, share))
    line(metric, Number.isNaN(median) ? 'no samples' : `median ${median} ms, p99 ${p99} ms, most ${most} ms`)
  }
  for (const metric of COUNTERS) line(metric, String(platform.count(metric)))
  for (const warning of platform.warnings) console.error(warning)
}

async function load(name: ScenarioName, settings: Settings): Promise<number> {
  console.log(`${name}: ${settings.people} people for ${settings.seconds} s on ${settings.url}`)
  const platform = new NodePlatform()
  const started = performance.now()
  const progress = setInterval(() => {
    const seconds = ((performance.now() - started) / 1000).toFixed(0).padStart(5)
    const [acked, seen, errors] = (['edits_acked', 'edits_seen', 'errors'] as const).map((m) =>
      platform.count(m),
    )
    console.log(`${seconds} s  ${acked} edits acknowledged, seen ${seen} times by peers, ${errors} errors`)
  }, PROGRESS_MS)
  let interrupted = false
  const stopped = once(process, 'SIGINT').then(() => {
    interrupted = true
  })
  try {
    await drive(platform, settings, stopped)
  } catch (error) {
    // Ctrl-C also stops a server that was started for the run, workspace and all.
    if (!interrupted || process.env.LOAD_URL) throw error
  } finally {
    clearInterval(progress)
    if (platform.count('edits_acked') + platform.count('errors') > 0) summarise(platform)
  }
  if (interrupted) return 130
  return THRESHOLDS.every((threshold) => platform.meets(threshold)) ? 0 : 1
}

async function main([name = 'smoke', ...rest]: string[]): Promise<number> {
  if (!Object.hasOwn(SCENARIOS, name) || rest.length > 0) {
    console.log(USAGE)
    return name === '--help' ? 0 : 2
  }
  const scenario = name as ScenarioName
  const settings = settingsOf(scenario, process.env)
  if (process.env.LOAD_URL) return load(scenario, settings)
  process.env.WAYLOOM_BUILD ??= fileURLToPath(new URL('../dist', import.meta.url))
  const server = await startServer()
  try {
    return await load(scenario, { ...settings, url: server.url })
  } finally {
    await server.stop()
  }
}

process.exit(
  await main(process.argv.slice(2)).catch((error: Error) => {
    console.error(error.message)
    return 1
  }),
)
