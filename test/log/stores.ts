import { randomBytes } from 'node:crypto'
import { onTestFinished } from 'vitest'
import { openJetStreamLog } from '../../services/log/jetstream/index.ts'
import { openSqliteLog } from '../../services/log/sqlite/index.ts'
import { connectNats } from '../support/nats.ts'
import { tempFolder } from '../support/server.ts'

export const BASE = new Uint8Array([1, 2, 3])

export const event = (seq, more = {}) => ({
  seq,
  time: '2026-01-01T00:00:00.000Z',
  actor: 'ada',
  kind: 'edit',
  commands: [],
  changes: [],
  notices: [],
  ...more,
})

export const range = (first, last) => Array.from({ length: last - first + 1 }, (_, i) => first + i)
export const events = (first, last) => range(first, last).map((seq) => event(seq))
export const seqs = (list) => list.map(({ seq }) => seq)

/** Bytes that do not pack. */
export const noise = (size) => new Uint8Array(randomBytes(size))
export const same = (a, b) => Buffer.compare(a, b) === 0

function closedAfterTest(log) {
  onTestFinished(() => log.close())
  return log
}

export const sqliteLog = async (folder = tempFolder(), options = {}) =>
  closedAfterTest(await openSqliteLog(folder, options))

export const jetStreamLog = async (urls, options = {}) =>
  closedAfterTest(await openJetStreamLog(await connectNats(urls, options)))

export async function workspaceIn(log, name = 'town', base = BASE) {
  await log.create(name, base)
  return log.open(name)
}

/** Follows a workspace and keeps what comes. */
export function follower(workspace, after = 0, listener = () => {}) {
  const seen = { batches: [], events: [], error: undefined }
  const take = (batch) => {
    seen.batches.push(seqs(batch))
    for (const one of batch) seen.events.push(one)
    return listener(batch)
  }
  seen.stop = workspace.follow(after, take, (error) => {
    seen.error = error
  })
  return seen
}
