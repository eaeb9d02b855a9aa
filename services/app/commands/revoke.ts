import type { Member } from '../../../shared/protocol/member.ts'
import { guestName, hostsInName } from '../../../shared/protocol/session.ts'
import { sameAccount } from '../../team/entries.ts'
import { badUsage, parseArguments } from '../arguments.ts'
import { type Api, TARGET_OPTIONS, TARGET_USAGE, withTarget } from '../target.ts'

export const usage = `Usage: wayloom revoke USER [OPTIONS]

Removes a person from the team. Their tokens so far, and their guests', are refused from now on, and their
sockets end. They can be invited again. While a server has the data folder, use --url.

${TARGET_USAGE}`

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseArguments(args, TARGET_OPTIONS, 1)
  const [name] = positionals
  if (name === undefined) throw badUsage('Name the user to remove')
  await withTarget(values, [], (api) => remove(api, name), { mustExist: true })
  return 0
}

async function remove(api: Api, name: string): Promise<void> {
  const { user, known } = await (await api('POST', '/v1/revocations', JSON.stringify({ user: name }))).json()
  console.log(`Removed ${user}`)
  if (known) return
  console.error('Nobody of that name has been invited or seen here. Check the spelling, and the server.')
  const { members }: { members: Member[] } = await (await api('GET', '/v1/members')).json()
  const alike = members.filter((member) => member.status === 'active' && isAlike(member.user, user))
  if (alike.length > 0)
    console.error(`These still have access: ${alike.map((member) => JSON.stringify(member.user)).join(', ')}`)
}

/** In another case, or as an editor's guest, who is listed with their host's name. */
const isAlike = (listed: string, typed: string): boolean =>
  [typed, ...hostsInName(listed).map((host) => guestName(typed, host))].some((name) =>
    sameAccount(name, listed),
  )
