import { pino } from 'pino'
import { onTestFinished } from 'vitest'
import { joinCluster } from '../../services/cluster/index.ts'
import { openJetStreamLog } from '../../services/log/jetstream/index.ts'
import { Sequencers } from '../../services/sequencer/sequencers.ts'
import { baseOf } from '../support/base.ts'
import { nodeRow } from '../support/maps.ts'
import { connectNats } from '../support/nats.ts'

/** The cluster half of a server, with real sequencers unless `sync` is false. */
export async function member(urls, { sync = true, idleMs = 60_000, ...options } = {}) {
  const nats = await connectNats(urls, options)
  const log = await openJetStreamLog(nats)
  const metrics = { observe() {}, gauge: () => () => {} }
  const sequencers = new Sequencers({ log, logger: pino({ level: 'silent' }), metrics, idleMs })
  const cluster = await joinCluster(nats, log, sync ? sequencers : undefined)
  cluster.owner?.stand('guarded')
  await nats.flush()
  onTestFinished(() => cluster.close().then(() => log.close()))
  return { ...cluster, nats, log, sequencers }
}

export const createTown = ({ log }) => log.create('town', baseOf(nodeRow(3)).encode())

export const tagging = (value, id = 'n1') => ({
  actor: 'ada',
  commands: [{ op: 'setTags', id, tags: { note: String(value) } }],
})

/** What `tagging` wrote, in the order of the log. */
export async function notesIn({ log }) {
  const town = await log.open('town')
  const events = await town.read(0, 100_000)
  await town.close()
  return events.map(({ changes }) => changes[0].after.tags.note)
}
