import { open } from 'node:fs/promises'
import { Refusal } from '../../../shared/model/refusal.ts'
import { restore } from '../../backup/restore.ts'
import { checkName, nameAfter } from '../../workspaces/names.ts'
import { badUsage, parseArguments } from '../arguments.ts'
import { onServerOrLog } from '../backup-target.ts'
import { TARGET_OPTIONS, TARGET_USAGE } from '../target.ts'

export const usage = `Usage: wayloom restore FILE [OPTIONS]

Makes a workspace from a file that wayloom backup wrote. The workspace must not exist yet.
While a server has the data folder, use --url.

  --workspace NAME  default: named after the file
${TARGET_USAGE}`

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseArguments(
    args,
    { ...TARGET_OPTIONS, workspace: { type: 'string' } },
    1,
  )
  const [path] = positionals
  if (path === undefined) throw badUsage('Name the backup file')
  const name = values.workspace ?? nameAfter(path.replace(/\.wayloom$/, ''))
  checkName(name)
  const file = await open(path)
  try {
    if ((await file.stat()).isDirectory()) throw new Refusal('invalid-backup', `${path} is a folder`)
    const chunks = file.createReadStream({ highWaterMark: 1 << 20 })
    const seq = await onServerOrLog<number>(
      values,
      'write',
      async (api) => (await (await api('PUT', `/v1/workspaces/${name}/backup`, chunks)).json()).seq,
      (log) => restore(log, name, chunks),
    )
    console.log(`Restored ${name} at seq ${seq}`)
  } finally {
    await file.close()
  }
  return 0
}
