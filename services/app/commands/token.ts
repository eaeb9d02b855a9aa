import { z } from 'zod'
import { Refusal } from '../../../shared/model/refusal.ts'
import { grant, userName } from '../../../shared/protocol/session.ts'
import { Tokens } from '../../gateway/tokens.ts'
import { badUsage, checkFlags, parseArguments } from '../arguments.ts'

export const usage = `Usage: wayloom token USER [OPTIONS]

Prints a token signed with WAYLOOM_SECRET. It needs no running server.

  --role ROLE        viewer, editor or admin (default: editor)
  --workspace NAMES  the workspaces that it opens, separated by commas (default: * for all)
  --expires TIME     how long it lasts, as 90s, 15m, 12h or 30d (default: 30d)
  --secret SECRET    instead of WAYLOOM_SECRET`

const OPTIONS = {
  user: { type: 'string' },
  role: { type: 'string', default: 'editor' },
  workspace: { type: 'string', multiple: true },
  expires: { type: 'string', default: '30d' },
  secret: { type: 'string' },
} as const

const UNIT_MS: Readonly<Record<string, number>> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 }

const lifetime = z
  .string()
  .regex(/^[1-9]\d{0,5}[smhd]$/, 'expected a time such as 90s, 15m, 12h or 30d')
  .transform((text) => Number.parseInt(text, 10) * UNIT_MS[text.slice(-1)])

const request = z.object({ user: userName, role: grant.role, workspace: grant.workspaces, expires: lifetime })

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseArguments(args, OPTIONS, 1)
  const user = positionals[0] ?? values.user
  if (user === undefined) throw badUsage('Name the user whom the token is for')
  const workspace = (values.workspace ?? ['*']).flatMap((list) => list.split(',')).map((name) => name.trim())
  const data = checkFlags(request, { ...values, user, workspace })
  const secret = values.secret || process.env.WAYLOOM_SECRET
  if (!secret) throw new Refusal('no-secret', "Set WAYLOOM_SECRET to the server's secret")

  const expires = Date.now() + data.expires
  console.log(
    await new Tokens(secret).sign({ name: data.user, role: data.role, workspaces: data.workspace, expires }),
  )
  return 0
}
