import type { Writer } from '../../shared/protocol/writer.ts'
import type { Log } from '../log/log.ts'
import type { Nats } from '../log/nats.ts'
import type { Bus, Leases } from '../runtime/coordination.ts'
import { clusterBus } from './bus.ts'
import { KnownRoutes } from './known-routes.ts'
import { ClusterLeases } from './leases.ts'
import { Owner, type Sequencers } from './owner.ts'
import { Peers } from './peers.ts'
import { Relay } from './relay.ts'
import { ClusterWriter } from './writer.ts'

export type { Relay, Sequencers }
export type Ownership = Pick<Owner, 'stand' | 'resign'>

export interface Cluster {
  readonly bus: Bus
  readonly leases: Leases
  readonly writer: Writer
  readonly relay: Relay
  /** Other servers give this one no workspace until it has said how it stands. */
  readonly owner: Ownership | undefined
  /** Closes the sequencers it was given, and leaves the log and the connection open. */
  close(): Promise<void>
}

/** Without `sequencers`, this server owns no workspace and forwards every write. */
export async function joinCluster(nats: Nats, log: Log, sequencers?: Sequencers): Promise<Cluster> {
  const peers = new Peers(nats)
  const leases = await ClusterLeases.open(nats, peers).catch(async (error: unknown) => {
    await peers.close()
    throw error
  })
  const owner = sequencers && new Owner({ nats, log, peers, leases }, sequencers)
  const writer = new ClusterWriter({ peers, owner, patienceMs: nats.patienceMs })
  return {
    bus: clusterBus(nats, peers),
    leases,
    writer,
    owner,
    relay: new Relay(peers, new KnownRoutes(nats)),
    async close() {
      writer.close()
      await owner?.resign()
      leases.close()
      await peers.close()
    },
  }
}
