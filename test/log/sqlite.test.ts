import { spawn } from 'node:child_process'
import { once } from 'node:events'
import {
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'
import { DatabaseSync } from '@photostructure/sqlite'
import { expect, onTestFinished, test, vi } from 'vitest'
import { Database } from '../../services/log/sqlite/database.ts'
import { openSqliteLog } from '../../services/log/sqlite/index.ts'
import { WalSync } from '../../services/log/sqlite/wal-sync.ts'
import { way } from '../support/maps.ts'
import { tempFolder } from '../support/server.ts'
import { BASE, event, events, follower, noise, range, seqs, sqliteLog, workspaceIn } from './stores.ts'

const fileOf = (folder, name = 'town') => join(folder, 'workspaces', `${name}.sqlite`)

/** A closed data folder with `town`, of three commits, and `other`. */
async function folderOfTwo() {
  const folder = tempFolder()
  const log = await openSqliteLog(folder)
  const town = await workspaceIn(log, 'town', Buffer.from('the base of the town'))
  for (const seq of [1, 2, 3]) await town.append([event(seq, { comment: `comment ${seq}` })])
  await log.create('other', BASE)
  await log.close()
  return folder
}

function replaceIn(path, from, to) {
  writeFileSync(path, readFileSync(path, 'latin1').replaceAll(from, to), 'latin1')
}

function runSql(path, sql) {
  const database = new DatabaseSync(path)
  database.exec(sql)
  database.close()
}

/** Appends in another process until it is refused, with files of at most `blocks`. Gives its lines of output. */
function appender(folder, blocks = 'unlimited') {
  const script = fileURLToPath(new URL('appender.ts', import.meta.url))
  const typescript = new URL('../../scripts/typescript.js', import.meta.url).href
  const args = [process.execPath, '--import', typescript, script, folder]
  const child = spawn('sh', ['-c', `ulimit -f ${blocks}; exec "$@"`, 'sh', ...args], {
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  const lines = []
  createInterface(child.stdout).on('line', (line) => lines.push(line))
  onTestFinished(() => void child.kill('SIGKILL'))
  return { child, lines, ended: once(child, 'close') }
}

test('refuses a second server, until the first is killed, and has all that the first acknowledged', async () => {
  const folder = await folderOfTwo()
  const { child, lines, ended } = appender(folder)
  await expect.poll(() => lines.length).toBeGreaterThan(20)
  await expect(openSqliteLog(folder)).rejects.toMatchObject({ code: 'data-folder-locked' })
  child.kill('SIGKILL')
  await ended
  const town = await (await sqliteLog(folder)).open('town')
  const head = await town.head()
  expect(head - Number(lines.at(-1))).toBeOneOf([0, 1])
  expect(seqs(await town.read(0, head))).toEqual(range(1, head))
  await expect(openSqliteLog(folder)).rejects.toMatchObject({ code: 'data-folder-locked' })
})

test('refuses what a full disk cannot take, still reads, and goes on when there is room', async () => {
  const folder = await folderOfTwo()
  const { lines, ended } = appender(folder, 2000)
  await ended
  const head = Number(lines.at(-4))
  expect(lines.slice(-3)).toEqual(['append: storage-full', 'put: storage-full', `head: ${head}`])
  const town = await (await sqliteLog(folder)).open('town')
  expect(await town.blobs.list('')).toEqual(['base'])
  await town.append([event(head + 1)])
  expect(await town.read(0, head + 9)).toHaveLength(head + 1)
})

test('answers a commit, and shows it to readers, only once it has been synced', async () => {
  const town = await workspaceIn(await sqliteLog())
  const sync = WalSync.prototype.sync
  let finish = null
  const spy = vi.spyOn(WalSync.prototype, 'sync').mockImplementation(function () {
    return new Promise((resolve) => {
      finish = () => resolve(sync.call(this))
    })
  })
  onTestFinished(() => spy.mockRestore())
  const answered = vi.fn()
  const appending = town.append([event(1)]).then(answered)
  await expect.poll(() => finish).toBeTruthy()
  expect([await town.head(), await town.read(0, 9), answered.mock.calls]).toEqual([0, [], []])
  finish()
  await appending
  expect([await town.head(), seqs(await town.read(0, 9))]).toEqual([1, [1]])
})

test('refuses every write after a sync has failed, until it is opened again', async () => {
  const log = await sqliteLog()
  const town = await workspaceIn(log)
  const spy = vi.spyOn(WalSync.prototype, 'sync').mockRejectedValueOnce(new Error('EIO'))
  onTestFinished(() => spy.mockRestore())
  await expect(town.append([event(1)])).rejects.toMatchObject({ code: 'storage-unavailable' })
  await expect(town.append([event(2)])).rejects.toMatchObject({ code: 'storage-unavailable' })
  const again = await log.open('town')
  await again.append([event((await again.head()) + 1)])
})

test.each([
  ['header', () => 17],
  ['middle', (size) => size >> 1],
])('a bit flipped in the %s of the write-ahead log after a kill is named as a loss', async (_, place) => {
  const folder = await folderOfTwo()
  const live = await (await sqliteLog(folder)).open('town')
  for (const seq of range(4, 100)) await live.append([event(seq)])
  const killed = tempFolder()
  cpSync(join(folder, 'workspaces'), join(killed, 'workspaces'), { recursive: true })
  const wal = readFileSync(`${fileOf(killed)}-wal`)
  wal[place(wal.length)] ^= 1
  writeFileSync(`${fileOf(killed)}-wal`, wal)

  const log = await sqliteLog(killed)
  const loss = {
    code: 'workspace-damaged',
    message: expect.stringMatching(/to 100 were saved.*town.sqlite-head/),
  }
  await expect(log.open('town')).rejects.toMatchObject(loss)
  await expect(log.open('town')).rejects.toMatchObject(loss)
  rmSync(`${fileOf(killed)}-head`)
  const rest = await log.open('town')
  expect(await rest.head()).toBeLessThan(100)
  expect(rest.id).not.toBe(live.id)
})

test('knows a database that is full', async () => {
  const database = new Database('town', fileOf(await folderOfTwo()), 'write')
  onTestFinished(() => database.close(new Error('closed')))
  expect(database.all('PRAGMA file.journal_mode')[0].journal_mode).toBe('wal')
  database.all('PRAGMA file.max_page_count = 1')
  const insert = () => database.run('INSERT INTO commits VALUES (9, 0, ?)', noise(1e5))
  expect(insert).toThrow(expect.objectContaining({ code: 'storage-full', status: 507 }))
})

test.each([
  ['is not a database', (path) => writeFileSync(path, 'garbage'.repeat(999)), /not a database/],
  ['is empty', (path) => truncateSync(path, 0), /not a Wayloom workspace/],
  ['is cut short', (path) => truncateSync(path, 9000), /malformed/],
  ['is of a newer format', (path) => runSql(path, 'PRAGMA user_version = 3'), /format 3.*Upgrade/],
  ['has a changed event', (path) => replaceIn(path, 'comment 2', 'comment 7'), /event 2 fails its checksum/],
  ['lacks an event', (path) => runSql(path, 'DELETE FROM commits WHERE last = 2'), /event 2 is missing/],
  ['has a changed base', (path) => replaceIn(path, 'of the town', 'of the city'), /base fails its checksum/],
])('a workspace that %s is named as damaged, can be removed, and stops no other', async (_, harm, why) => {
  const folder = await folderOfTwo()
  harm(fileOf(folder))
  const log = await sqliteLog(folder)
  const reading = log.open('town').then((town) => Promise.all([town.blobs.get('base'), town.read(0, 9)]))
  await expect(reading).rejects.toMatchObject({
    code: 'workspace-damaged',
    message: expect.stringMatching(why),
  })
  await (await log.open('other')).append([event(1)])
  expect(await log.list()).toEqual(['other', 'town'])
  await log.remove('town')
  expect(await (await workspaceIn(log)).head()).toBe(0)
})

test('tells a follower of damage instead of skipping it', async () => {
  const folder = await folderOfTwo()
  replaceIn(fileOf(folder), 'comment 3', 'comment 7')
  const seen = follower(await (await sqliteLog(folder)).open('town'))
  await expect.poll(() => seen.error?.code).toBe('workspace-damaged')
})

test('gives names that differ in case files that differ in more, and passes over stray files', async () => {
  const folder = tempFolder()
  const log = await sqliteLog(folder)
  for (const name of ['paris', 'Paris', 'PARIS']) await log.create(name, BASE)
  const files = readdirSync(join(folder, 'workspaces')).filter((file) => file.endsWith('.sqlite'))
  expect(new Set(files.map((file) => file.toLowerCase())).size).toBe(3)
  writeFileSync(fileOf(folder, '._paris'), '')
  expect(await log.list()).toEqual(['PARIS', 'Paris', 'paris'])
})

test('stores the before and after of a long way in a fraction of their text', async () => {
  const folder = tempFolder()
  const log = await sqliteLog(folder)
  const town = await workspaceIn(log)
  const before = way(1, range(4_000_000_001, 4_000_002_000))
  const changes = [{ id: 'w1', before, after: { ...before, tags: { lit: 'yes' } } }]
  for (const seq of range(1, 50)) await town.append([event(seq, { changes })])
  await log.close()
  expect(statSync(fileOf(folder)).size).toBeLessThan((50 * JSON.stringify(changes).length) / 4)
})

test('can be read, but not written, beside the server that has it', async () => {
  const folder = tempFolder()
  const town = await workspaceIn(await sqliteLog(folder))
  await town.append(events(1, 2))
  const reader = await sqliteLog(folder, { readOnly: true })
  const copy = await reader.open('town')
  await town.append([event(3)])
  expect(seqs(await copy.read(0, 9))).toEqual([1, 2, 3])
  await expect(copy.append([event(4)])).rejects.toMatchObject({ code: 'storage-unavailable' })
  await expect(reader.remove('town')).rejects.toMatchObject({ code: 'storage-unavailable' })
})

test('lets go of a file with its last handle', async () => {
  const folder = tempFolder()
  const town = await workspaceIn(await sqliteLog(folder))
  await town.append([event(1)])
  expect(existsSync(`${fileOf(folder)}-shm`)).toBe(true)
  await town.close()
  expect(readdirSync(join(folder, 'workspaces')).sort()).toEqual(['.drafts', 'town.sqlite'])
})
