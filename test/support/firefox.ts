import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'
import { WebSocket } from 'ws'
import { programPath } from './reference.ts'

// Playwright drives only its own build of Firefox, and Puppeteer needs Node 22. So this speaks WebDriver BiDi.

const PREFERENCES = {
  // Whatever Firefox looks up by itself stays on this machine.
  'network.dns.forceResolve': '127.0.0.1',
  'network.proxy.type': 0,
  'network.trr.mode': 5,
  'focusmanager.testmode': true,
  'webgl.force-enabled': true,
}
export const KEYS = { Enter: '\uE007', Escape: '\uE00C', Tab: '\uE004' }

/** Firefox on a display of its own, since it has no WebGL without one. Both end with the test. */
async function start() {
  const profile = mkdtempSync(join(tmpdir(), 'wayloom-firefox-'))
  const lines = Object.entries(PREFERENCES).map((pair) => `user_pref(${JSON.stringify(pair).slice(1, -1)});`)
  writeFileSync(join(profile, 'user.js'), lines.join('\n'))
  const children = []
  onTestFinished(async () => {
    for (const child of children.reverse()) if (child.kill()) await once(child, 'exit')
    rmSync(profile, { recursive: true, force: true, maxRetries: 5 })
  })
  const run = (program, args, env, ready) =>
    new Promise((resolve, reject) => {
      const child = spawn(programPath(program), args, { env: { ...process.env, HOME: profile, ...env } })
      children.push(child)
      let output = ''
      for (const stream of [child.stdout, child.stderr]) {
        stream.on('data', (text) => {
          output += text
          if (ready.test(output)) resolve(ready.exec(output)[1])
        })
      }
      child.on('exit', () => reject(new Error(`${program} ended:\n${output}`)))
    })
  const display = await run(
    'Xvfb',
    ['-displayfd', '1', '-nolisten', 'tcp', '-screen', '0', '1200x900x24'],
    {},
    /^(\d+)\n/m,
  )
  const args = ['--no-remote', '--profile', profile, '--remote-debugging-port', '0', 'about:blank']
  return run('firefox-esr', args, { DISPLAY: `:${display}` }, /listening on (ws:\S+)\s/)
}

/** A tab in Debian's Firefox. For use inside `testWith('firefox-esr', 'Xvfb')`. */
export async function openFirefox(viewport) {
  const socket = new WebSocket(`${await start()}/session`)
  socket.on('error', () => undefined)
  await once(socket, 'open')
  const waiting = []
  const problems = []
  socket.on('message', (data) => {
    const { id, method, params, ...answer } = JSON.parse(data)
    if (method === 'log.entryAdded' && params.level === 'error') problems.push(params.text)
    waiting[id]?.(answer)
  })
  const send = async (method, params) => {
    const { error, message, result } = await new Promise((resolve) =>
      socket.send(JSON.stringify({ id: waiting.push(resolve) - 1, method, params })),
    )
    if (error) throw new Error(`${method}: ${message}`)
    return result
  }
  await send('session.new', { capabilities: {} })
  await send('session.subscribe', { events: ['log.entryAdded'] })
  // In the first tab the address bar has the focus, and a page without it hears of no field being left.
  const { context } = await send('browsingContext.create', { type: 'tab' })
  await send('browsingContext.activate', { context })
  await send('browsingContext.setViewport', { context, viewport })
  const perform = (type, actions) =>
    send('input.performActions', { context, actions: [{ type, id: type, actions }] })
  const press = [
    { type: 'pointerDown', button: 0 },
    { type: 'pointerUp', button: 0 },
  ]
  return {
    problems,
    goto: (url) => send('browsingContext.navigate', { context, url, wait: 'complete' }),
    reload: () => send('browsingContext.reload', { context, wait: 'complete' }),
    /** Runs a function in the page. What goes in and comes out is JSON. */
    async evaluate(work, ...args) {
      const expression = `(async () => JSON.stringify(await (${work})(...${JSON.stringify(args)}) ?? null))()`
      const { result, exceptionDetails } = await send('script.evaluate', {
        expression,
        target: { context },
        awaitPromise: true,
      })
      if (exceptionDetails) throw new Error(exceptionDetails.text)
      return JSON.parse(result.value)
    },
    click: ([x, y]) =>
      perform('pointer', [{ type: 'pointerMove', x: Math.round(x), y: Math.round(y) }, ...press]),
    type: (text) =>
      perform(
        'key',
        [...text].flatMap((value) => [
          { type: 'keyDown', value },
          { type: 'keyUp', value },
        ]),
      ),
    screenshot: async () =>
      Buffer.from((await send('browsingContext.captureScreenshot', { context })).data, 'base64'),
  }
}
