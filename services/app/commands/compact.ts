import { z } from 'zod'
import { badUsage, parseArguments } from '../arguments.ts'
import { TARGET_USAGE, WORKSPACE_OPTIONS, withTarget, workspaceNames, workspacePath } from '../target.ts'

export const usage = `Usage: wayloom compact [WORKSPACE...] [OPTIONS]

Folds a workspace's edits into a new base, so that it is small to join and quick to load. History stays.
Editing may go on. Stock Yjs clients are told to start a new document. WORKSPACE may be left out where
there is only one. While a server has the data folder, use --url.

  --all          every workspace
${TARGET_USAGE}`

const answer = z.object({ seq: z.int() })

export async function run(args: string[]): Promise<number> {
  const options = { ...WORKSPACE_OPTIONS, all: { type: 'boolean' } } as const
  const { values, positionals } = parseArguments(args, options, Infinity)
  const named = [...positionals, ...(values.workspace ? [values.workspace] : [])]
  if (values.all && named.length > 0) throw badUsage('Name workspaces, or give --all, not both')
  // The OSM API runs so that its saved state is brought up to date too.
  await withTarget(values, ['workspaces', 'osm-api'], async (api) => {
    const names = named.length > 0 ? named : await workspaceNames(api)
    if (named.length === 0 && !values.all && names.length !== 1)
      throw badUsage(
        names.length > 0 ? `Give --all, or name one of: ${names.join(', ')}` : 'There is no workspace',
      )
    for (const name of names) {
      const reply = await api('POST', `${workspacePath(name)}/compact`)
      console.log(`Compacted ${name} at seq ${answer.parse(await reply.json()).seq}`)
    }
  })
  return 0
}
