import type { Action } from '../../../shared/formats/element.ts'
import type { Bounds } from '../../../shared/geometry/bbox.ts'
import type { Change } from '../../../shared/model/change.ts'
import type { Role } from '../../../shared/protocol/route.ts'
import type { Conflict } from '../../../shared/upstream/conflicts.ts'
import type { Held } from '../../../shared/upstream/selection.ts'
import type { Issue } from '../../../shared/validation/issue.ts'
import type { Warning } from '../../../shared/warnings/warning.ts'
import type { Command, Id } from '../../sdk/index.ts'

// The parts of the routes' answers that the editor reads.

export interface Session {
  readonly user: string
  readonly role: Role
  readonly workspaces: readonly string[]
  /** ISO 8601. A server with no secret gives none. */
  readonly expires?: string | null
}

export interface Summary {
  readonly counts: { readonly nodes: number; readonly ways: number; readonly relations: number }
  readonly bbox: Bounds | null
}

export interface Chain {
  readonly ways: readonly Id[]
  readonly command: Command
}

export interface Panorama {
  readonly id: string
  readonly status: 'queued' | 'ready' | 'failed'
  readonly progress: number
  readonly error?: { readonly message: string }
  readonly lat: number | null
  readonly lon: number | null
  readonly heading: number | null
  readonly author: string
  readonly uploaded: string
}

export interface UpstreamStatus {
  readonly api: string | null
  readonly replication: string | null
  readonly oauth: { readonly clientId: string; readonly authorizeUrl: string } | null
  readonly reviewRequired: boolean
  readonly pending: Readonly<Record<Action | 'total', number>> & {
    readonly objects: readonly { id: Id; action: Action }[]
  }
  readonly conflicts: readonly Conflict[]
  readonly lastPull: { readonly time: string } | null
  readonly pullError: string | null
  readonly lastPublish: {
    readonly time: string
    readonly actor: string
    readonly changesets: readonly number[]
  } | null
  readonly unsettled: { readonly changeset: number } | null
}

export interface PublishPreview {
  readonly seq: number
  readonly objects: number
  readonly uploads: number
  readonly changes: readonly Change[]
  readonly held: readonly Held[]
  readonly warnings: readonly Warning[]
  readonly issues: readonly Issue[] | null
}
