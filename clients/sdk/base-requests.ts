import type { BBox } from '../../shared/geometry/bbox.ts'
import type { Feature } from '../../shared/model/feature.ts'
import type { Id } from '../../shared/model/id.ts'
import type { Server } from './server.ts'

export const IDS_A_REQUEST = 2000

export type Wanted = BBox | Id[]

export interface BaseAnswer {
  /** The workspace and epoch whose base this is, as `hello` names them. */
  readonly workspace: string
  readonly features: readonly Feature[]
}

export function fetchBase(server: Server, wanted: Wanted): Promise<BaseAnswer> {
  return Array.isArray(wanted)
    ? server.request('/base', { ids: wanted })
    : server.request(`/base?bbox=${wanted.toCsv()}`)
}
