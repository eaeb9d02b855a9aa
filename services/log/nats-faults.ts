import { JetStreamApiError } from '@nats-io/jetstream'
import { PermissionViolationError } from '@nats-io/transport-node'
import type { Refusal } from '../../shared/model/refusal.ts'
import { full, reason, unavailable } from './refusals.ts'

/** The account's or the server's storage is used up. */
const NO_ROOM = [10002, 10023, 10047]
const STORE_FAILED = 10077
const TOO_MANY_STREAMS = 10027

/** What the operator can do about each of JetStream's errors that no wait will mend. */
const ADVICE: Readonly<Record<number, string>> = {
  10026: "Raise the NATS account's max_consumers",
  10039: 'Enable JetStream for the NATS account',
  10074: 'Set --nats-replicas 1',
  10113: "A log has no largest size, so turn off the NATS account's max_bytes_required",
  10120: 'Give the NATS account limits for this many replicas, or change --nats-replicas',
}

/** The errors of a connection that another try would meet again. */
const LASTING = /authoriz|authentication|certificate|self.signed|altnames|does not support 'tls'/i

function causesOf(error: unknown): unknown[] {
  return error instanceof Error && error.cause ? [error, ...causesOf(error.cause)] : [error]
}

/** JetStream's number for the error, which nats.js sometimes wraps in another. 0 if it has none. */
export function apiCode(error: unknown): number {
  return causesOf(error).find((cause) => cause instanceof JetStreamApiError)?.code ?? 0
}

/** The refusal for an error of a call that is not worth repeating. */
export function lastingRefusal(error: unknown): Refusal | undefined {
  const [code, why] = [apiCode(error), reason(error)]
  if (NO_ROOM.includes(code) || (code === STORE_FAILED && /maximum|no space/.test(why)))
    return full(`JetStream is out of storage (${why})`)
  if (code === TOO_MANY_STREAMS) return full(`NATS refuses: ${why}. Raise the NATS account's max_streams`)
  if (ADVICE[code]) return unavailable(`NATS refuses: ${why}. ${ADVICE[code]}`)
  if (causesOf(error).some((cause) => cause instanceof PermissionViolationError))
    return unavailable(`NATS refuses: ${why}. Widen the NATS user's permissions`)
  return undefined
}

export const cannotEverConnect = (error: unknown): boolean => LASTING.test(reason(error))

/** What a NATS server of this version cannot promise, a sentence each. */
export function shortcomingsOf(version: string, clustered: boolean): string[] {
  const before = (least: string): boolean => version.localeCompare(least, 'en', { numeric: true }) < 0
  const found: string[] = []
  if (before(clustered ? '2.10.23' : '2.10')) {
    const needed = clustered ? 'covers the Raft log only from 2.10.23' : 'needs 2.10'
    found.push(`a power cut can lose acknowledged edits on NATS ${version}: sync_interval: always ${needed}`)
  }
  if (clustered && before('2.12'))
    found.push(`NATS ${version} cannot create a workspace while a node is down: that needs 2.12`)
  return found
}
