import type { Presences } from '../../shared/protocol/presence.ts'
import type { Gateway } from '../gateway/index.ts'
import type { PluginIssues } from '../plugin-host/issue-source.ts'
import type { Catalogues } from '../presets/index.ts'
import type { Context } from '../runtime/service.ts'
import type { Sequencers } from '../sequencer/sequencers.ts'
import type { Config } from './config.ts'

/** What the wiring of a service may draw on. */
export interface Parts {
  readonly context: Context
  readonly config: Config
  readonly catalogues: Catalogues
  readonly presences: Presences
  readonly pluginIssues: PluginIssues
  readonly sequencers: Sequencers
  readonly gateway: Pick<Gateway, 'routes' | 'dispatch'>
}
