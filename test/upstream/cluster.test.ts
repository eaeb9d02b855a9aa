import { expect } from 'vitest'
import { connectSdk } from '../support/clients.ts'
import { startNats } from '../support/nats.ts'
import { testWith } from '../support/reference.ts'
import { startTestServer } from '../support/server.ts'
import { loseAnswer } from './stand-in.ts'
import { STREET, setTags, startRoundTrip, teamAt } from './team.ts'

testWith('nats-server')(
  'two servers publish one workspace once, and a pull reaches a live client',
  async () => {
    const nats = (await startNats()).urls
    const services = ['workspaces', 'sync', 'spatial', 'upstream']
    const { osm, store, server, team, expectEqual } = await startRoundTrip(STREET, { nats, services })
    const other = teamAt(await startTestServer({ nats, services: ['upstream'], upstream: osm.api }))
    const map = await connectSdk(server, 'town')
    await team.edit({ op: 'splitWay', way: 'w1', at: 'n2', newId: 'w-1' })
    store.edit(setTags('w1', { lit: 'yes' }))
    await other.pull()
    await expect.poll(() => map.get('w-1')?.tags.lit).toBe('yes')

    osm.intercept(/upload/, loseAnswer)
    const replies = await Promise.all([team.publish(), other.publish()])
    expect(replies.flatMap(({ changesets }) => changesets)).toEqual([100])
    await expectEqual()
  },
)
