import type { Presences } from '../../shared/protocol/presence.ts'
import type { IndexedMap } from '../../shared/spatial/index.ts'
import type { Ownership } from '../cluster/index.ts'
import type { Gateway } from '../gateway/index.ts'
import type { Indexes } from '../history/index.ts'
import type { PluginIssues } from '../plugin-host/issue-source.ts'
import type { ChoiceStore } from '../plugin-host/repository/choice-store.ts'
import type { Catalogues } from '../presets/index.ts'
import type { Followers } from '../runtime/follower.ts'
import type { Context } from '../runtime/service.ts'
import type { Sequencers } from '../sequencer/sequencers.ts'
import type { Config } from './config.ts'

/** What the wiring of a service may draw on. */
export interface Parts {
  readonly context: Context
  readonly config: Config
  /** Each workspace's map with its spatial index. Services share them, and the server closes them after the last. */
  readonly maps: Followers<IndexedMap>
  /** The index of each workspace's events. Like `maps`, it is shared, and closed by the server. */
  readonly indexes: Indexes
  readonly catalogues: Catalogues
  readonly presences: Presences
  readonly pluginIssues: PluginIssues
  readonly pluginChoices: ChoiceStore
  readonly sequencers: Sequencers
  /** Only in a cluster, on a server that runs sequencers. */
  readonly owner: Ownership | undefined
  readonly gateway: Pick<Gateway, 'routes' | 'dispatch' | 'fallback'>
}
