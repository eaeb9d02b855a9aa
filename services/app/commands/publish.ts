import { describeChange, describeHold } from '../../../shared/upstream/wording.ts'
import type { Preview } from '../../upstream/preview.ts'
import type { Published } from '../../upstream/publish.ts'
import { badUsage, checkSeen, parseArguments } from '../arguments.ts'
import { type Api, onlyWorkspace, TARGET_USAGE, withTarget, workspacePath } from '../target.ts'
import { section } from '../terminal.ts'
import { callUpstream, UPSTREAM_OPTIONS, UPSTREAM_USAGE } from '../upstream-call.ts'

export const usage = `Usage: wayloom publish [WORKSPACE] --comment TEXT [OPTIONS]

Uploads what is pending to upstream, under your own account. Put your OAuth 2 token for it, with the scope
write_api, in WAYLOOM_UPSTREAM_TOKEN. WORKSPACE may be left out where there is only one.

  --dry-run       show what would go, with its warnings and open issues, and send nothing
  --comment TEXT  what the changes are, for other mappers
  --source TEXT   where the data comes from, such as survey
  --hashtags LIST  such as "#mapathon,#town"
  --bbox W,S,E,N  only what reaches into this box
  --actor NAME    only what this person has edited
  --reviewed      only what has been reviewed
  --seen SEQ      hold back what was edited after this seq, which a dry run prints
  --upstream-token TOKEN  instead of the variable; other users of the machine can see a flag
${UPSTREAM_USAGE}
${TARGET_USAGE}`

const OPTIONS = {
  ...UPSTREAM_OPTIONS,
  'dry-run': { type: 'boolean' },
  comment: { type: 'string', short: 'm' },
  source: { type: 'string' },
  hashtags: { type: 'string' },
  bbox: { type: 'string' },
  actor: { type: 'string' },
  reviewed: { type: 'boolean' },
  seen: { type: 'string' },
  'upstream-token': { type: 'string' },
} as const

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseArguments(args, OPTIONS, 1)
  const { 'dry-run': dryRun, comment, source, hashtags, bbox, actor, reviewed, seen } = values
  const token = dryRun
    ? undefined
    : (values['upstream-token'] ?? (process.env.WAYLOOM_UPSTREAM_TOKEN || undefined))
  if (!dryRun && !comment?.trim())
    throw badUsage('Say what the changes are with --comment, or look first with --dry-run')
  if (!dryRun && !token)
    throw badUsage("Set WAYLOOM_UPSTREAM_TOKEN to your token for upstream (--token is Wayloom's own)")
  checkSeen(seen)
  const body = JSON.stringify({
    token,
    dryRun,
    comment,
    source,
    hashtags,
    bbox,
    actor,
    reviewed,
    seen: seen && Number(seen),
  })
  await withTarget(values, ['workspaces', 'validation', 'upstream'], async (api) => {
    const name = positionals[0] ?? values.workspace ?? (await onlyWorkspace(api))
    if (values.upstream) await checkUpstream(api, name, values.upstream)
    const reply = await callUpstream(api, name, 'publish', body)
    const held = (reply as Published).held.map((entry) => `${entry.id} ${describeHold(entry)}`)
    const lines = dryRun ? describePreview(reply as Preview) : describeResult(reply as Published)
    console.log([...lines, ...section('Held back', held)].join('\n'))
  })
  return 0
}

/** Whoever names a sandbox must not have a running server publish to the real map. */
async function checkUpstream(api: Api, name: string, wanted: string): Promise<void> {
  const status = await api('GET', `${workspacePath(name)}/upstream`)
  const { api: actual } = (await status.json()) as { api: string | null }
  if (actual && !wanted.startsWith(actual))
    throw badUsage(`That server publishes to ${actual}, and --upstream cannot change that`)
}

const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`

function describePreview({ seq, objects, uploads, changes, warnings, issues }: Preview): string[] {
  return [
    `As of seq ${seq}, ${counted(objects, 'object')} would go in ${counted(uploads, 'changeset')}. Nothing was sent`,
    ...section(
      'Changes',
      changes.map((change) => `${change.id}: ${describeChange(change)}`),
      Infinity,
    ),
    ...section(
      'Warnings',
      warnings.map(({ message }) => message),
    ),
    ...section(
      'Open issues',
      (issues ?? []).map(({ features, severity, message }) => `${features[0]}: ${severity}: ${message}`),
    ),
  ]
}

function describeResult({ objects, changesets }: Published): string[] {
  return [
    objects === 0
      ? 'Nothing to publish'
      : `Published ${counted(objects, 'object')} in changeset ${changesets.join(', ')}`,
  ]
}
