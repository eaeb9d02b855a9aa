import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { parseArguments } from '../../services/app/arguments.ts'
import { CONFIG_OPTIONS, readConfig } from '../../services/app/config.ts'
import { SERVICE_NAMES } from '../../services/app/services.ts'

const read = (line, env = {}) => readConfig(parseArguments(line.split(' '), CONFIG_OPTIONS, 1).values, env)

test('with nothing set, all services run on loopback', () => {
  expect(read('')).toMatchObject({
    host: '127.0.0.1',
    port: 4747,
    data: 'wayloom-data',
    services: SERVICE_NAMES,
  })
})

test('a flag goes before its variable, and an empty variable is unset', () => {
  const env = { WAYLOOM_PORT: '1', WAYLOOM_DATA: 'maps', WAYLOOM_SECRET: '', WAYLOOM_MAX_CONNECTIONS: '7' }
  expect(read('--port 0 --max-message-bytes 99', env)).toMatchObject({
    port: 0,
    data: 'maps',
    secret: undefined,
    limits: { connections: 7, messageBytes: 99, userConnections: 10_000 },
  })
})

test('lists are separated by commas or repeated, and origins are taken as a browser sends them', () => {
  const env = { WAYLOOM_NATS: 'nats://a:1, nats://b:2,', WAYLOOM_ORIGINS: 'https://App.example:443/' }
  expect(read('--services live,sync --services ways --presets a,b.xml --presets c.xml', env)).toMatchObject({
    services: ['live', 'sync', 'ways'],
    presets: ['a,b.xml', 'c.xml'],
    nats: ['nats://a:1', 'nats://b:2'],
    origins: ['https://app.example'],
  })
  expect(read('', { WAYLOOM_PRESETS: 'a.xml,b.xml' }).presets).toEqual(['a.xml', 'b.xml'])
})

test.each([
  ['--port 70000', '--port (WAYLOOM_PORT): expected a whole number from 0 to 65535'],
  ['--port 80a', '--port (WAYLOOM_PORT): expected a whole number'],
  ['--max-connections 0', '--max-connections (WAYLOOM_MAX_CONNECTIONS): expected a whole number from 1'],
  ['--services tiles', /--services .*"panorama"/],
  ['--origins app.example', /--origins .*https:/],
  ['--imagery https://tiles.example', /--imagery .*\{z\}/],
  ['--host 0.0.0.0', 'listens on loopback only'],
  ['--host :: --secret short', 'listens on loopback only'],
  ['--origins *', 'needs a secret'],
])('%s is refused', (line, message) => {
  expect(() => read(line)).toThrow(message)
})

test('with a secret, any address and origin may be set', () => {
  expect(read('--host 0.0.0.0 --origins *', { WAYLOOM_SECRET: 'x'.repeat(16) }).host).toBe('0.0.0.0')
})

test('the manual names every setting and service', () => {
  const manual = readFileSync(new URL('../../docs/operations.md', import.meta.url), 'utf8')
  const names = [...Object.keys(CONFIG_OPTIONS).map((flag) => `--${flag}`), ...SERVICE_NAMES]
  expect(names.filter((name) => !manual.includes(`\`${name}\``))).toEqual([])
})
