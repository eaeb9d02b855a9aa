import { execFileSync, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync, writeFileSync } from 'node:fs'
import { request } from 'node:https'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { expect, onTestFinished, test } from 'vitest'
import { WebSocket } from 'ws'
import { readConfig } from '../../services/app/config.ts'
import { checkOrigin } from '../../services/gateway/origins.ts'
import { projectFile } from '../cluster/deployment.ts'
import { freePorts, startNats } from '../support/nats.ts'
import { programPath, testWith } from '../support/reference.ts'
import { runWayloom, signToken, spawnServer, startTestServer, tempFolder } from '../support/server.ts'

const secret = 'a secret of thirty-two characters'

/** The shipped configuration, changed by `adapt`, on a free port before a server. */
async function startNginx(server, adapt) {
  const [cwd, [port]] = [tempFolder(), await freePorts(1)]
  const certificate = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=maps'
  const files = '-addext subjectAltName=IP:127.0.0.1 -keyout privkey.pem -out fullchain.pem'
  execFileSync('openssl', `${certificate} ${files}`.split(' '), { cwd, stdio: 'ignore' })
  const site = adapt(projectFile('deploy/nginx/wayloom.conf'))
    .replace('listen 443', `listen 127.0.0.1:${port}`)
    .replace('127.0.0.1:4747', new URL(server.url).host)
    .replace(/\/etc\/ssl\/wayloom|\/var\/log\/nginx/g, cwd)
  const folders = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (kind) => `${kind}_temp_path ${cwd};`,
  )
  const main = `daemon off; master_process off; pid ${cwd}/pid; events {} http { access_log off; ${folders.join(' ')}\n${site} }`
  writeFileSync(join(cwd, 'nginx.conf'), main)
  const args = ['-p', cwd, '-e', 'stderr', '-c', join(cwd, 'nginx.conf')]
  const nginx = spawn(programPath('nginx'), args, { stdio: ['ignore', 'ignore', 'inherit'] })
  onTestFinished(() => nginx.kill('SIGKILL') && once(nginx, 'exit'))
  const [origin, ca] = [`https://127.0.0.1:${port}`, readFileSync(join(cwd, 'fullchain.pem'))]
  const call = async (method, path, headers, body) => {
    const [reply] = await once(request(origin + path, { method, headers, ca }).end(body), 'response')
    return { status: reply.statusCode, body: await text(reply) }
  }
  await expect.poll(async () => (await call('GET', '/readyz')).status).toBe(200)
  return { origin, ca, call, log: () => readFileSync(join(cwd, 'wayloom.log'), 'utf8') }
}

for (const host of ['$http_host', '$host']) {
  testWith('nginx', 'openssl')(
    `behind nginx with Host ${host}, a page imports a map and edits it`,
    async () => {
      const server = await startTestServer({ secret, services: ['workspaces', 'sync', 'live'] })
      const { origin, ca, call, log } = await startNginx(server, (site) =>
        site.replace(' Host $http_host', ` Host ${host}`),
      )
      const token = await signToken(secret)
      const headers = { origin, authorization: `Bearer ${token}` }
      // Over the 1 MB that nginx takes by default.
      const nodes = Array.from({ length: 40_000 }, (_, i) => `<node id="${i + 1}" lat="1" lon="1"/>`)
      const created = await call(
        'PUT',
        '/v1/workspaces/town',
        headers,
        `<osm version="0.6">${nodes.join('')}</osm>`,
      )
      expect(created.status).toBe(201)

      const socket = new WebSocket(`${origin}/v1/live/town?token=${token}`, { origin, ca })
      const messages = []
      socket.on('message', (data) => messages.push(JSON.parse(data)))
      await once(socket, 'open')
      socket.send(JSON.stringify({ type: 'edit', key: 'a', commands: [{ op: 'delete', id: 'n1' }] }))
      await expect.poll(() => messages.at(-1)).toMatchObject({ type: 'ack', seq: 1 })
      socket.close()
      await expect.poll(log).toContain('/v1/live/town 101')
      expect(log()).not.toContain(token)
      expect(
        (await call('GET', '/v1/workspaces', { ...headers, origin: 'https://other.example' })).status,
      ).toBe(403)
    },
  )
}

test.each([
  { host: 'maps.example:8443', origin: 'https://maps.example:9000' },
  { host: 'maps.example', origin: 'https://maps.example:9000', 'sec-fetch-site': 'same-site' },
  { host: 'maps.example', origin: 'https://maps.example:9000', 'x-forwarded-port': '8443' },
])('a page on another port is still refused where that can be told: %o', (headers) => {
  expect(() => checkOrigin({ secret, origins: [] }, headers)).toThrow(/may not call/)
})

testWith('systemd-analyze')('the systemd unit is sound, runs the command, and leaves room to drain', () => {
  const unit = projectFile('deploy/systemd/wayloom.service')
  const path = join(tempFolder(), 'wayloom.service')
  writeFileSync(path, unit)
  const { status, stderr } = spawnSync(programPath('systemd-analyze'), ['verify', path], { encoding: 'utf8' })
  expect([status, stderr.split('\n').filter((line) => line.includes('wayloom'))]).toEqual([0, []])
  const value = (key) => new RegExp(`^${key}=(.*)`, 'm').exec(unit)[1]
  const config = readConfig({}, Object.fromEntries([value('Environment').split('=')]))
  expect(value('ExecStart')).toContain(`/${JSON.parse(projectFile('package.json')).bin.wayloom} serve`)
  expect(config.data).toBe(`/var/lib/${value('StateDirectory')}`)
  expect(value('TimeoutStopSec') * 1000).toBeGreaterThan(config.drainMs)
  expect(Number(value('LimitNOFILE'))).toBeGreaterThan(config.limits.connections)
})

testWith('nats-server', 'pgrep')(
  '--processes shares a port and /metrics, replaces a dead process, and drains',
  async () => {
    const flags = ['--processes', '2', '--services', 'workspaces,sync']
    const nats = ['--nats', (await startNats()).urls[0]]
    const server = await spawnServer([...flags, ...nats])
    const call = (method, path, body) => server.request(method, path, body, { connection: 'close' })
    const edit = async () =>
      (await call('POST', '/v1/workspaces/town/edits', { commands: [{ op: 'createNode', lat: 1, lon: 1 }] }))
        .body.seq
    const served = async () =>
      [
        ...(await call('GET', '/metrics')).body.matchAll(
          /^wayloom_http_request_seconds_count{(?=.*edits).*process="(\d)"/gm,
        ),
      ]
        .map(([, number]) => number)
        .sort()
    await call('PUT', '/v1/workspaces/town')
    expect([await edit(), await edit(), await edit(), await edit()]).toEqual([1, 2, 3, 4])
    expect(await served()).toEqual(['1', '2'])

    const pids = () =>
      spawnSync('pgrep', ['-P', `${server.pid}`, '-f', 'serve'], { encoding: 'utf8' }).stdout.match(/\d+/g)
    process.kill(Number(pids()[0]), 'SIGKILL')
    await expect.poll(() => server.output.stderr).toContain('is started again')
    const processes = async () =>
      String((await call('GET', '/metrics')).body).match(/^process_resident_memory_bytes/gm)
    const [alone, taken] = await Promise.all([
      runWayloom(['serve', ...flags]),
      runWayloom(['serve', ...flags, ...nats, '--port', new URL(server.url).port]),
      expect.poll(processes, { timeout: 40_000, interval: 200 }).toHaveLength(2),
    ])
    expect(alone).toMatchObject({ code: 1, stderr: expect.stringContaining('--processes needs --nats') })
    expect(taken).toMatchObject({ code: 1, stderr: expect.stringContaining('the port is in use') })
    expect(await edit()).toBe(5)
    expect(await server.kill('SIGTERM')).toBe(0)
    expect(server.output.stderr.match(/"msg":"stopped"/g)).toHaveLength(2)
  },
  120_000,
)
