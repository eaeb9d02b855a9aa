import { mkdirSync } from 'node:fs'
import { resolve } from 'node:path'
import { parseArgs } from 'node:util'

/**
 * A topic's command line: the names of the parts to run (all, if none), `--NAME NUMBER` for each of `defaults`,
 * and `--profile FOLDER` for a CPU profile of each Wayloom server.
 */
export function readOptions<Part extends string, Name extends string>(
  parts: readonly Part[],
  defaults: Record<Name, number>,
): { parts: Part[] } & Record<Name, number> {
  const names = Object.keys(defaults) as Name[]
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: Object.fromEntries([...names, 'profile'].map((name) => [name, { type: 'string' as const }])),
  })
  const unknown = positionals.find((name) => !parts.includes(name as Part))
  if (unknown) throw new Error(`There is no part "${unknown}". There are: ${parts.join(', ')}`)
  const numbers = { ...defaults }
  for (const name of names) {
    numbers[name] = Number(values[name] ?? defaults[name])
    if (!Number.isFinite(numbers[name]) || numbers[name] < 0) throw new Error(`--${name} takes a number`)
  }
  if (values.profile) {
    process.env.BENCH_PROFILES = resolve(values.profile)
    mkdirSync(values.profile, { recursive: true })
    process.env.NODE_OPTIONS = `${process.env.NODE_OPTIONS ?? ''} --import ${new URL('profiler.js', import.meta.url)}`
  }
  return { ...numbers, parts: parts.filter((part) => positionals.length === 0 || positionals.includes(part)) }
}
