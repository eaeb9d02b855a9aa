import { expect, test } from 'vitest'
import { readConfig } from '../../services/app/config.ts'
import { SERVICE_NAMES } from '../../services/app/services.ts'
import { compose, containers, projectFile } from './deployment.ts'

const dockerfileOf = ({ build }) => projectFile(`${build}/Dockerfile`)
const KNOWN_KEYS = `build cap_drop command depends_on environment healthcheck init networks ports restart
  security_opt stop_grace_period volumes`.split(/\s+/)

test.each(Object.entries(compose.services))(
  '%s is whole, has a health check and is not root',
  (_, service) => {
    expect(KNOWN_KEYS).toEqual(expect.arrayContaining(Object.keys(service)))
    expect(Object.keys(compose.networks)).toEqual(expect.arrayContaining(service.networks))
    for (const name of Object.keys(service.depends_on ?? {}))
      expect(compose.services[name].healthcheck).toBeDefined()
    expect(service.healthcheck.test[0]).toBe('CMD')
    const lastStage = dockerfileOf(service)
      .split(/^FROM /m)
      .at(-1)
    expect([...lastStage.matchAll(/^USER (.+)/gm)].at(-1)?.[1]).toMatch(/^(?!root|0\b)/)
  },
)

test('three NATS nodes know each other, sync before they acknowledge, and are out of reach', () => {
  const config = projectFile('deploy/nats/nats.conf')
  const nodes = containers('nats-server')
  expect(nodes).toHaveLength(3)
  expect(config).toMatch(/^\s+sync_interval: always$/m)
  for (const [name, node] of nodes) {
    expect(config).toContain(`nats://${name}:6222`)
    expect(dockerfileOf(node)).toContain(`nats.conf ${node.command[2]}`)
    expect([node.command.at(-1), node.volumes, node.ports]).toEqual([name, [`${name}:/data`], undefined])
    expect(compose.volumes).toHaveProperty(name)
    expect(node.networks.map((network) => compose.networks[network].internal)).toEqual([true])
  }
})

test('two servers and a worker have valid settings, and run every service between them', () => {
  const services = containers('node').map(([, service]) => service)
  const configs = services.map(({ environment }) =>
    readConfig({}, { WAYLOOM_HOST: '0.0.0.0', ...environment }),
  )
  expect(configs.map((config) => config.services.includes('sync'))).toEqual([true, true, false])
  expect(new Set(configs.flatMap((config) => config.services))).toEqual(new Set(SERVICE_NAMES))
  const { bin } = JSON.parse(projectFile('package.json'))
  for (const [i, service] of services.entries()) {
    expect(service.command).toEqual(['node', bin.wayloom, 'serve'])
    expect(JSON.parse(/^CMD (.+)/m.exec(dockerfileOf(service))[1])).toEqual(service.command)
    expect(Number.parseInt(service.stop_grace_period, 10) * 1000).toBeGreaterThan(configs[i].drainMs)
    expect(configs[i].nats).toEqual(containers('nats-server').map(([name]) => `nats://${name}:4222`))
  }
})

test.each(containers('node'))('%s keeps its plugin settings when it is made anew', (name, service) => {
  const [, folder] = /WAYLOOM_DATA=(\S+)/.exec(dockerfileOf(service))
  expect(service.volumes).toEqual([`${name}:${folder}`])
  expect(compose.volumes).toHaveProperty(name)
  expect(dockerfileOf(service)).toContain(`chown node:node ${folder}`)
})

test('wherever plugins run they can reach out, since any of those servers may deliver a webhook', () => {
  const hosts = containers('node').filter(([, { environment }]) =>
    /plugins/.test(environment.WAYLOOM_SERVICES),
  )
  const cutOff = hosts.filter(([, { networks }]) => networks.every((name) => compose.networks[name].internal))
  expect([hosts.length, cutOff]).toEqual([3, []])
})
