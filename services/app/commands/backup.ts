import { createWriteStream } from 'node:fs'
import { mkdir, readdir, rename, rm } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { type Frame, readFrames, writeFrames } from '../../backup/frames.ts'
import { syncFolder } from '../../log/sqlite/folder.ts'
import { badUsage, parseArguments } from '../arguments.ts'
import { fileOf, TEAM_FILE, tryEach, workspaceOf } from '../backup-folder.ts'
import { type Store, withStore } from '../store.ts'
import { TARGET_OPTIONS, TARGET_USAGE } from '../target.ts'

export const usage = `Usage: wayloom backup WORKSPACE [FILE] [OPTIONS]
       wayloom backup --all [DIR] [OPTIONS]

Saves a workspace with its history, panoramas and presets, and the server's plugin settings, to FILE
(default: WORKSPACE.wayloom). The server may be running, and editing goes on meanwhile.

  --all          every workspace, and the members, into DIR (default: wayloom-backup)
  --plugins DIR  with --data: where the plugin settings are, if the server is given this flag
${TARGET_USAGE}`

const OPTIONS = { ...TARGET_OPTIONS, all: { type: 'boolean' }, plugins: { type: 'string' } } as const

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseArguments(args, OPTIONS, 2)
  if (values.all) {
    if (positionals.length > 1) throw badUsage('With --all, give only the folder to write to')
    return withStore(values, { access: 'read', mustExist: true }, (store) =>
      saveAll(store, positionals[0] ?? 'wayloom-backup'),
    )
  }
  const [name, file = `${name}.wayloom`] = positionals
  if (name === undefined) throw badUsage('Name the workspace to save, or give --all')
  await withStore(values, { access: 'read' }, (store) => saveOne(store, name, file))
  return 0
}

async function saveAll(store: Store, folder: string): Promise<number> {
  const names = (await store.list()).map(({ name }) => name)
  const files = names.map((name) => fileOf(name, names))
  await mkdir(folder, { recursive: true })
  if (names.length === 0) console.error('wayloom backup: there is no workspace')
  for (const file of await readdir(folder))
    if (workspaceOf(file) && !files.includes(file))
      console.error(`wayloom backup: ${join(folder, file)} is from an earlier backup, and is left as it is`)
  return tryEach('backup', [
    ...names.map((name, i) => [name, () => saveOne(store, name, join(folder, files[i]))] as const),
    ['the members', async () => replace(join(folder, TEAM_FILE), [await store.saveTeam()])],
  ])
}

async function saveOne(store: Store, name: string, file: string): Promise<void> {
  let seq = 0
  async function* checked(): AsyncGenerator<Frame> {
    for await (const frame of readFrames(store.backUp(name))) {
      if (frame.label.kind === 'end') seq = frame.label.seq
      yield frame
    }
  }
  await replace(file, writeFrames(checked()))
  console.log(`Saved ${name} as of seq ${seq} to ${file}`)
}

/** An earlier `file` is replaced only by one that is whole and on disk. Plugin settings may hold secrets, so it is private. */
async function replace(file: string, contents: AsyncIterable<Uint8Array> | string[]): Promise<void> {
  const partial = `${file}.${process.pid}.partial`
  const output = createWriteStream(partial, { flush: true, mode: 0o640 })
  const closed = new Promise<void>((resolve) => output.once('close', resolve))
  try {
    await pipeline(contents, output).finally(() => closed)
    await rename(partial, file)
    syncFolder(dirname(file))
  } finally {
    await rm(partial, { force: true })
  }
}
