import type { Bounds } from '../../../shared/geometry/bbox.ts'
import type { Role } from '../../../shared/protocol/route.ts'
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
