import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { onTestFinished } from 'vitest'
import { parseConfig } from '../../services/app/config.ts'
import { startServer } from '../../services/app/server.ts'
import { Tokens } from '../../services/gateway/tokens.ts'
import { BaseBuilder } from '../../shared/base/builder.ts'

const source = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url))

/** Runs after the current test. Outside a test, as in `beforeAll`, the caller cleans up. */
function afterTest(cleanUp) {
  try {
    onTestFinished(cleanUp)
  } catch {}
}

const newFolder = () => mkdtempSync(join(tmpdir(), 'wayloom-'))
const remove = (folder) => rmSync(folder, { recursive: true, force: true })

/** An empty folder that is removed after the test. */
export function tempFolder() {
  const folder = newFolder()
  afterTest(() => remove(folder))
  return folder
}

/** A token for `ada`, admin of all workspaces for an hour, unless `session` says otherwise. */
export const signToken = (secret, session = {}) =>
  new Tokens(secret).sign({
    name: 'ada',
    role: 'admin',
    workspaces: ['*'],
    expires: Date.now() + 3_600_000,
    ...session,
  })

/** Sends strings and bytes as they are and anything else as JSON. The reply's `body` is parsed if it is JSON. */
async function request(url, method, body, headers) {
  const raw = body === undefined || typeof body === 'string' || body instanceof Uint8Array
  const response = await fetch(url, { method, headers, body: raw ? body : JSON.stringify(body) })
  const bytes = Buffer.from(await response.arrayBuffer())
  const json = bytes.length > 0 && response.headers.get('content-type')?.includes('json')
  return {
    status: response.status,
    headers: response.headers,
    bytes,
    body: json ? JSON.parse(bytes.toString()) : bytes.toString(),
  }
}

const addresses = (url) => ({
  url,
  wsUrl: url.replace('http', 'ws'),
  request: (method, path, body, headers) => request(url + path, method, body, headers),
})

/** A real server in this process, on a free port and an empty data folder. It is closed after the test. */
export async function startTestServer({ logger, ...settings } = {}) {
  const data = settings.data ?? newFolder()
  let running = null
  const start = async (changes) => {
    const config = parseConfig({ port: 0, logLevel: 'error', ...settings, data, ...changes })
    running = await startServer(config, { logger })
    const { close: _, ...parts } = running
    return Object.assign(server, parts, addresses(running.url))
  }
  const server = {
    data,
    /** From objects, whose tags default to none, or from the path of an OSM file. */
    async createWorkspace(name, contents = []) {
      const { log } = running.context
      if (typeof contents === 'string') {
        const { importFile } = await import('../../services/workspaces/index.ts')
        return importFile(log, name, contents, () => {})
      }
      const builder = new BaseBuilder()
      for (const feature of contents.flat()) builder.add({ tags: {}, ...feature })
      await log.create(name, builder.build().encode())
    },
    /** Drains and stops, and keeps the data. */
    stop: () => running.close(),
    /** On the same port and data. */
    async restart(changes) {
      await running.close()
      // Lets `fetch` notice that the connections it kept open have closed.
      await nextTurn()
      await nextTurn()
      return start({ port: Number(new URL(running.url).port), ...changes })
    },
    async close() {
      await running?.close()
      if (!settings.data) remove(data)
    },
  }
  afterTest(server.close)
  return start()
}

function spawnWayloom(args, env, cwd) {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('WAYLOOM_'))
  const node = ['--import', source('scripts/typescript.js'), source('services/app/main.ts')]
  const child = spawn(process.execPath, [...node, ...args], {
    cwd,
    env: { ...Object.fromEntries(inherited), ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  })
  const output = { stdout: '', stderr: '' }
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text
    })
  }
  const exited = once(child, 'close').then(([code, signal]) => code ?? signal)
  afterTest(() => child.kill('SIGKILL') && exited)
  return { child, output, exited }
}

/** Runs a `wayloom` command to its end, and gives `{code, stdout, stderr}`. */
export async function runWayloom(args, env = {}, cwd = undefined) {
  const { output, exited } = spawnWayloom(args, env, cwd)
  return { code: await exited, ...output }
}

/**
 * `wayloom serve ARGS` as a process, killed after the test. The port is a free one and the data folder an
 * empty one, unless `args` or `env` name others.
 */
export async function spawnServer(args = [], env = {}) {
  const defaults = { WAYLOOM_PORT: '0', WAYLOOM_DATA: tempFolder() }
  const { child, output, exited } = spawnWayloom(['serve', ...args], { ...defaults, ...env })
  const url = await new Promise((resolve, reject) => {
    child.stdout.on('data', () => {
      const address = /(http:\/\/\S+)\s/.exec(output.stdout)
      if (address) resolve(address[1])
    })
    exited.then((code) => reject(new Error(`wayloom serve ended with ${code}:\n${output.stderr}`)))
  })
  return {
    ...addresses(url),
    pid: child.pid,
    /** Has `stdout` and `stderr`, so far. */
    output,
    /** Resolves with the exit code, or the signal that ended it. */
    exited,
    kill(signal = 'SIGKILL') {
      child.kill(signal)
      return exited
    },
  }
}
