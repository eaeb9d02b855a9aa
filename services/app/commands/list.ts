import { parseArguments } from '../arguments.ts'
import { withStore } from '../store.ts'
import { TARGET_OPTIONS, TARGET_USAGE } from '../target.ts'
import { table } from '../terminal.ts'

export const usage = `Usage: wayloom list [OPTIONS]

Prints each workspace's name and its seq, or why it cannot be opened. The server may be running.

  --json         as JSON, in the form of GET /v1/workspaces
${TARGET_USAGE}`

export async function run(args: string[]): Promise<number> {
  const { values } = parseArguments(args, { ...TARGET_OPTIONS, json: { type: 'boolean' } }, 0)
  const workspaces = await withStore(values, { access: 'read', mustExist: true }, (store) => store.list())
  const rows = workspaces.map(({ name, seq, error }) => [name, error?.message ?? `seq ${seq}`])
  if (values.json) console.log(JSON.stringify({ workspaces }))
  else if (rows.length > 0) console.log(table(rows).join('\n'))
  else console.error('There is no workspace')
  return 0
}
