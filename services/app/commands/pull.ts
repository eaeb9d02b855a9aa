import { describeConflict } from '../../../shared/upstream/wording.ts'
import type { Pulled } from '../../upstream/puller.ts'
import { withProgress } from '../../workspaces/index.ts'
import { badUsage, parseArguments } from '../arguments.ts'
import { onlyWorkspace, TARGET_USAGE, withTarget } from '../target.ts'
import { section } from '../terminal.ts'
import { callUpstream, UPSTREAM_OPTIONS, UPSTREAM_USAGE } from '../upstream-call.ts'

export const usage = `Usage: wayloom pull [WORKSPACE] [OPTIONS]

Merges what has changed upstream into a workspace. WORKSPACE may be left out where there is only one.

  --file FILE     take an osmChange or a newer extract, and fetch nothing but nodes that it lacks
  --from SOURCE   api or feed (default: the feed, if there is one)
  --replication URL  a feed of diffs: the folder that holds state.txt
${UPSTREAM_USAGE}
${TARGET_USAGE}`

const OPTIONS = {
  ...UPSTREAM_OPTIONS,
  file: { type: 'string' },
  from: { type: 'string' },
} as const

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseArguments(args, OPTIONS, 2)
  // A workspace's name has neither a dot nor a slash.
  const [named, ...more] = positionals.filter((text) => !/[./\\]/.test(text))
  const { file = positionals.find((text) => /[./\\]/.test(text)), from } = values
  if (more.length > 0) throw badUsage(`Unexpected argument ${more[0]}`)
  if (from !== undefined && (file || !['api', 'feed'].includes(from)))
    throw badUsage('--from is api or feed, and does not go with --file')
  await withTarget(values, ['workspaces', 'upstream'], async (api) => {
    const name = named ?? values.workspace ?? (await onlyWorkspace(api))
    const { seq, objects, conflicts, missingNodes, gap } = (await (file
      ? withProgress(
          file,
          ({ bytes, percent }) => percent !== 100 && console.error(`Read ${(bytes / 1e6).toFixed(1)} MB`),
          (chunks) => callUpstream(api, name, 'changes', chunks),
        )
      : callUpstream(api, name, 'pull', JSON.stringify({ from })))) as Pulled
    const lines = [
      `${name} is at seq ${seq}: ${objects} objects from upstream, ${conflicts.length} new conflicts`,
      ...(missingNodes > 0
        ? [
            `Upstream's ways use ${missingNodes} nodes that were not to be had. With --upstream they are fetched`,
          ]
        : []),
      ...(gap
        ? ['The feed does not reach back to this map, so changes may be missing: pull a newer extract']
        : []),
      ...section(
        'To settle in the editor',
        conflicts.map((conflict) => `${conflict.id}: ${describeConflict(conflict)}`),
      ),
    ]
    console.log(lines.join('\n'))
  })
  return 0
}
