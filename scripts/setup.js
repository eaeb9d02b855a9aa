// Installs and builds whatever is missing or out of date. It may run before anything is installed.
import { spawnSync } from 'node:child_process'
import { existsSync, readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

const root = fileURLToPath(new URL('..', import.meta.url))

function changedAt(path) {
  if (!existsSync(path)) return 0
  const stat = statSync(path)
  const inside = stat.isDirectory() ? readdirSync(path).map((name) => changedAt(join(path, name))) : []
  return Math.max(stat.mtimeMs, ...inside)
}

function make(product, sources, command) {
  if (changedAt(join(root, product)) > Math.max(...sources.map((source) => changedAt(join(root, source)))))
    return
  // On stderr, because stdout is for the server's address.
  const { status } = spawnSync(command, { cwd: root, shell: true, stdio: ['ignore', 2, 2] })
  if (status !== 0) process.exit(status ?? 1)
}

// Every native part comes prebuilt inside its package, so no install script is needed.
// npm's `prepare` passes `--installed`: it runs during an install, and on the first `npx wayloom` in a clone.
if (!process.argv.includes('--installed'))
  make('node_modules/.package-lock.json', ['package-lock.json'], 'npm ci --include=dev --ignore-scripts')
make(
  'dist/built',
  ['shared', 'services', 'plugins', 'clients', 'examples', 'scripts', 'package-lock.json'],
  'npm run --silent build',
)
