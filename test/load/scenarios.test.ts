import { expect, test } from 'vitest'
import { drive, NodePlatform } from '../../loadtest/drive.ts'
import { SCENARIOS, settingsOf, THRESHOLDS } from '../../loadtest/scenarios/scenarios.ts'
import { signToken, startTestServer } from '../support/server.ts'

const services = ['workspaces', 'sync', 'history', 'spatial', 'live']
const SMALL = { LOAD_PEOPLE: '4', LOAD_SECONDS: '2', LOAD_PAUSE_MS: '40' }
const missedCounts = (platform) =>
  THRESHOLDS.filter((threshold) => threshold.of === 'count' && !platform.meets(threshold)).map(
    ({ metric }) => metric,
  )

test('every scenario runs clean on a server that needs a token, and removes its workspace', async () => {
  const secret = 'a secret that is long enough for a test server'
  const server = await startTestServer({ services, secret })
  const env = { ...SMALL, LOAD_SECONDS: '4', LOAD_URL: server.url, LOAD_TOKEN: await signToken(secret) }
  await Promise.all(
    Object.keys(SCENARIOS).map(async (name) => {
      const platform = new NodePlatform()
      await drive(platform, settingsOf(name, env))
      expect(platform.warnings, name).toEqual([])
      expect(missedCounts(platform), name).toEqual([])
      expect(platform.count('reconnects') > 0, name).toBe(SCENARIOS[name].storms > 0)
    }),
  )
  expect(await server.context.log.list()).toEqual([])
})

test('an edit that is acknowledged but never stored counts as lost', async () => {
  const server = await startTestServer({ services })
  class Swallowing extends NodePlatform {
    connect(url, headers, listener) {
      const socket = super.connect(url, headers, listener)
      const send = (text) => {
        const { key } = JSON.parse(text)
        if (key === '1/1') listener.message(JSON.stringify({ type: 'ack', key, seq: 1 }))
        else socket.send(text)
      }
      return { ...socket, send }
    }
  }
  const platform = new Swallowing()
  await drive(platform, settingsOf('smoke', { ...SMALL, LOAD_URL: server.url }))
  expect(platform.count('edits_lost')).toBe(1)
  expect(missedCounts(platform)).toContain('edits_lost')
})

test('a run in which nothing was measured meets only the thresholds on what need not happen', () => {
  const platform = new NodePlatform()
  const met = THRESHOLDS.filter((threshold) => platform.meets(threshold))
  expect(met.map(({ metric }) => metric)).toEqual(['resent_ack_time', 'errors', 'edits_lost'])
})

test('settings default to loopback, and a bad one is named', () => {
  expect(settingsOf('smoke', {}).url).toBe('http://127.0.0.1:4747')
  expect(() => settingsOf('smoke', { LOAD_PEOPLE: 'many' })).toThrow(/LOAD_PEOPLE/)
  expect(() => settingsOf('smoke', { LOAD_SECONDS: 'Infinity' })).toThrow(/LOAD_SECONDS/)
  expect(() => settingsOf('smoke', { LOAD_URL: '127.0.0.1' })).toThrow(/LOAD_URL/)
})
