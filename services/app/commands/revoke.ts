import { badUsage, parseArguments } from '../arguments.ts'
import { TARGET_OPTIONS, TARGET_USAGE, withTarget } from '../target.ts'

export const usage = `Usage: wayloom revoke USER [OPTIONS]

Removes a person from the team. Their tokens so far, and their guests', are refused from now on, and their
sockets end. They can be invited again. While a server has the data folder, use --url.

${TARGET_USAGE}`

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseArguments(args, TARGET_OPTIONS, 1)
  const [name] = positionals
  if (name === undefined) throw badUsage('Name the user to remove')
  const { user, known } = await withTarget(values, [], async (api) =>
    (await api('POST', '/v1/revocations', JSON.stringify({ user: name }))).json(),
  )
  console.log(`Removed ${user}`)
  if (!known)
    console.error(`Nobody of that name has been invited or seen here. Check the spelling, and the server.`)
  return 0
}
