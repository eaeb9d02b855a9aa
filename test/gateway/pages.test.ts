import { once } from 'node:events'
import { createServer } from 'node:http'
import { chromium } from 'playwright-core'
import { expect, onTestFinished } from 'vitest'
import { nodeRow } from '../support/maps.ts'
import { programPath, testWith } from '../support/reference.ts'
import { signToken, startTestServer } from '../support/server.ts'

/** Runs in the page: what comes of a read, a write that needs no preflight, and a socket. */
async function tryDoors({ url, token }) {
  const town = `${url}/v1/workspaces/town`
  const headers = token && { authorization: `Bearer ${token}` }
  const read = await fetch(town, { headers }).then(
    ({ status }) => status,
    () => 'blocked',
  )
  const body = JSON.stringify({ commands: [{ op: 'setTags', id: 'n1', tags: { from: location.hostname } }] })
  await fetch(`${town}/edits?token=${token}`, { method: 'POST', mode: 'no-cors', body }).catch(() => {})
  const socket = new WebSocket(`${url.replace('http', 'ws')}/v1/live/town?token=${token}`)
  const opened = await new Promise((resolve) => {
    socket.onopen = () => resolve(true)
    socket.onerror = () => resolve(false)
  })
  return [read, opened]
}

testWith('chromium')('in a browser, only pages of allowed origins read, write or connect', async () => {
  const site = createServer((_, response) => response.setHeader('content-type', 'text/html').end('<p>'))
  await once(site.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => site.close().closeAllConnections())
  const originOf = (host) => `http://${host}:${site.address().port}`
  const browser = await chromium.launch({
    executablePath: programPath('chromium'),
    args: [
      '--host-resolver-rules=MAP *.test 127.0.0.1',
      '--no-proxy-server',
      '--disable-background-networking',
    ],
  })
  onTestFinished(() => browser.close())
  const page = await browser.newPage()

  for (const secret of [undefined, 'a secret for pages']) {
    const services = ['workspaces', 'sync', 'live']
    const server = await startTestServer({ services, secret, origins: [originOf('friend.test')] })
    await server.createWorkspace('town', nodeRow(1))
    const token = secret && (await signToken(secret))
    const allowed = secret ? ['friend.test'] : ['friend.test', 'localhost']
    for (const host of ['stranger.test', 'friend.test', 'localhost']) {
      await page.goto(originOf(host))
      const outcome = await page.evaluate(tryDoors, { url: server.url, token })
      expect(outcome, host).toEqual(allowed.includes(host) ? [200, true] : ['blocked', false])
    }
    const { body } = await server.request('GET', `/v1/workspaces/town/events?token=${token}`)
    expect(body.events.map(({ changes }) => changes[0].after.tags.from)).toEqual(allowed)
    const renamed = await page.goto(`${server.url.replace('127.0.0.1', 'stranger.test')}/healthz`)
    expect(renamed.status()).toBe(secret ? 200 : 403)
  }
})
