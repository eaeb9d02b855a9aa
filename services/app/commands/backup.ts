import { createWriteStream } from 'node:fs'
import { rename, rm } from 'node:fs/promises'
import { dirname } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { Refusal } from '../../../shared/model/refusal.ts'
import { type Frame, readFrames, writeFrames } from '../../backup/frames.ts'
import { backUp } from '../../backup/save.ts'
import { reason } from '../../log/refusals.ts'
import { syncFolder } from '../../log/sqlite/folder.ts'
import { badUsage, parseArguments } from '../arguments.ts'
import { onServerOrLog } from '../backup-target.ts'
import { type Api, TARGET_OPTIONS, TARGET_USAGE } from '../target.ts'

export const usage = `Usage: wayloom backup WORKSPACE [FILE] [OPTIONS]

Saves a workspace with its history, panoramas and presets to FILE (default: WORKSPACE.wayloom).
The server may be running, and editing goes on meanwhile.

${TARGET_USAGE}`

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseArguments(args, TARGET_OPTIONS, 2)
  const [name, file = `${name}.wayloom`] = positionals
  if (name === undefined) throw badUsage('Name the workspace to save')
  const seq = await onServerOrLog(
    values,
    'read',
    (api) => save(download(api, name), file),
    (log) => save(backUp(log, name), file),
  )
  console.log(`Saved ${name} as of seq ${seq} to ${file}`)
  return 0
}

async function* download(api: Api, name: string): AsyncGenerator<Uint8Array> {
  const { body } = await api('GET', `/v1/workspaces/${encodeURIComponent(name)}/backup`)
  try {
    yield* body as unknown as AsyncIterable<Uint8Array>
  } catch (error) {
    throw new Refusal('request-failed', `The server broke off (${reason(error)}). Its log says why`)
  }
}

/** An earlier backup in `file` is replaced only by one that is whole, checked and on disk. */
async function save(chunks: AsyncIterable<Uint8Array>, file: string): Promise<number> {
  const partial = `${file}.${process.pid}.partial`
  let seq = 0
  async function* checked(): AsyncGenerator<Frame> {
    for await (const frame of readFrames(chunks)) {
      if (frame.label.kind === 'end') seq = frame.label.seq
      yield frame
    }
  }
  const output = createWriteStream(partial, { flush: true })
  const closed = new Promise<void>((resolve) => output.once('close', resolve))
  try {
    await pipeline(writeFrames(checked()), output).finally(() => closed)
    await rename(partial, file)
    syncFolder(dirname(file))
  } finally {
    await rm(partial, { force: true })
  }
  return seq
}
