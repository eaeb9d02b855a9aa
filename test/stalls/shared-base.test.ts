import { expect, test } from 'vitest'
import { loadImport, openBase } from '../../services/runtime/bases.ts'
import { jetStreamLog, same, sqliteLog, workspaceIn } from '../log/stores.ts'
import { baseOf } from '../support/base.ts'
import { nodeRow } from '../support/maps.ts'
import { startNats } from '../support/nats.ts'
import { testWith } from '../support/reference.ts'

const bytes = baseOf(nodeRow(20_000)).encode()

async function expectSharedAndStorable(log) {
  const workspace = await workspaceIn(log, 'town', bytes)
  const shared = (await loadImport(workspace)).encode()
  expect(shared.buffer).toBeInstanceOf(SharedArrayBuffer)
  await workspace.blobs.put('copy', shared)
  expect(same(await workspace.blobs.get('copy'), bytes)).toBe(true)
}

test('a loaded base is in memory that threads share, and SQLite stores it from there', async () =>
  expectSharedAndStorable(await sqliteLog()))

testWith('nats-server')('so does JetStream', async () =>
  expectSharedAndStorable(await jetStreamLog((await startNats()).urls)),
)

test('a base that is checked in slices is refused for a flipped bit in any of them', async () => {
  for (const at of [200, 2 ** 18, bytes.length - 1])
    await expect(openBase(bytes.with(at, bytes[at] ^ 1))).rejects.toThrow('checksum')
})
