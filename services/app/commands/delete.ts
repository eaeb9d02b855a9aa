import { createInterface } from 'node:readline/promises'
import { Refusal } from '../../../shared/model/refusal.ts'
import { notFound } from '../../log/refusals.ts'
import { badUsage, parseArguments } from '../arguments.ts'
import { withStore } from '../store.ts'
import { TARGET_OPTIONS, TARGET_USAGE } from '../target.ts'

export const usage = `Usage: wayloom delete WORKSPACE... [OPTIONS]

Removes workspaces with their history and files, for good. At a terminal it asks first.
While a server has the data folder, use --url.

  --yes          do not ask
${TARGET_USAGE}`

export async function run(args: string[]): Promise<number> {
  const options = { ...TARGET_OPTIONS, yes: { type: 'boolean', short: 'y' } } as const
  const { values, positionals } = parseArguments(args, options, Infinity)
  const names = [...new Set(positionals)]
  if (names.length === 0) throw badUsage('Name the workspace to delete')
  await withStore(values, { access: 'write', mustExist: true }, async (store) => {
    // A misspelt name stops the command before anything is gone.
    const known = (await store.list()).map(({ name }) => name)
    for (const name of names) if (!known.includes(name)) throw notFound(name)
    if (process.stdin.isTTY && !values.yes) await confirm(names)
    for (const name of names) {
      await store.remove(name)
      console.log(`Deleted ${name}`)
    }
  })
  return 0
}

async function confirm(names: readonly string[]): Promise<void> {
  const terminal = createInterface(process.stdin, process.stderr)
  const answer = await new Promise<string>((resolve) => {
    terminal.once('close', () => resolve(''))
    terminal.question(`Delete ${names.join(', ')} with all history? [y/N] `).then(resolve, () => resolve(''))
  })
  terminal.close()
  if (!/^y(es)?$/i.test(answer.trim())) throw new Refusal('not-confirmed', 'Nothing was deleted')
}
