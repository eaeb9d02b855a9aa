import type { BBox } from '../../shared/geometry/bbox.ts'
import type { Catalogues } from '../../shared/presets/index.ts'
import type { Presences } from '../../shared/protocol/presence.ts'
import type { Role, User } from '../../shared/protocol/route.ts'
import type { Guard } from '../../shared/protocol/writer.ts'
import type { IndexedMap } from '../../shared/spatial/index.ts'
import type { Follower, Followers } from '../runtime/follower.ts'
import type { Context } from '../runtime/service.ts'
import type { PluginIssues } from './issue-source.ts'
import type { PluginLimits } from './protocol.ts'
import type { ChoiceStore } from './repository/choice-store.ts'

/** What the plugin host needs of the rest of the server. */
export interface HostDependencies {
  readonly context: Context
  readonly serverVersion: string
  /** The runtime repository. */
  readonly folder: string
  /** The server's data folder. */
  readonly data: string
  readonly limits: PluginLimits
  readonly maps: Followers<IndexedMap>
  readonly presences: Presences
  readonly catalogues: Catalogues
  readonly issues: PluginIssues
  readonly sequencers: { guard: Guard | undefined }
  readonly choices: ChoiceStore
  /** In a cluster, a server owns workspaces only while its guards are up. */
  readonly ownership: {
    guardsAreUp(up: boolean): void
    /** Resolves once this server has given up its workspaces for good. */
    resign(): Promise<void>
  }
  /** A page of `GET /features`, as JSON. */
  find(
    map: Follower<IndexedMap>,
    search: { bbox?: BBox; q?: string; limit: number; cursor?: string },
  ): Promise<string>
  /** Throws unless the user has the role. */
  authorize(user: User, role: Role, workspace: string | undefined): void
  acceptedLanguages(header: string): string[]
}
