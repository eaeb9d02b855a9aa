import { spawnSync } from 'node:child_process'
import { readdirSync } from 'node:fs'
import { fileURLToPath } from 'node:url'

// Each topic gets a process of its own, so that one's garbage and warm code are not the next one's.
const path = (name: string): string => fileURLToPath(new URL(name, import.meta.url))
const topics = readdirSync(path('.'))
  .filter((file) => file.endsWith('.ts') && file !== 'main.ts' && file !== 'harness.ts')
  .map((file) => file.slice(0, -3))
const [chosen, ...options] = process.argv.slice(2)

if (chosen !== undefined && !topics.includes(chosen)) {
  console.error(`There is no benchmark "${chosen}". There are: ${topics.join(', ')}`)
  process.exit(2)
}
for (const topic of chosen ? [chosen] : topics) {
  console.log(`\n${topic}`)
  const env = { ...process.env, WAYLOOM_BUILD: path('../../dist') }
  const args = [...process.execArgv, '--expose-gc', path(`${topic}.ts`), ...options]
  if (spawnSync(process.execPath, args, { env, stdio: 'inherit' }).status !== 0) process.exitCode = 1
}
