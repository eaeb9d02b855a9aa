#!/usr/bin/env node
import { Refusal } from '../../shared/model/refusal.ts'
import { VERSION } from './version.ts'

interface Command {
  readonly usage: string
  /** Resolves with the exit code. */
  run(args: string[]): Promise<number>
}

const COMMANDS = new Map<string, [summary: string, load: () => Promise<Command>]>([
  ['serve', ['Run a server, on an OSM file if one is given', () => import('./commands/serve.ts')]],
  ['import', ['Make a workspace from an OSM file', () => import('./commands/import.ts')]],
  ['export', ['Write a workspace out as a file', () => import('./commands/export.ts')]],
  ['list', ['List the workspaces', () => import('./commands/list.ts')]],
  ['delete', ['Remove a workspace with its history', () => import('./commands/delete.ts')]],
  ['pull', ['Merge what has changed upstream', () => import('./commands/pull.ts')]],
  ['publish', ['Upload pending work to upstream', () => import('./commands/publish.ts')]],
  ['validate', ['Check an OSM file against presets', () => import('./commands/validate.ts')]],
  ['tile', ['Cut a panorama into tiles', () => import('./commands/tile.ts')]],
  ['token', ['Sign an access token', () => import('./commands/token.ts')]],
  ['revoke', ['Remove a person from the team', () => import('./commands/revoke.ts')]],
  ['plugin', ['Make, install and list plugins', () => import('./commands/plugin.ts')]],
  ['backup', ['Save a workspace with its history, or all of them', () => import('./commands/backup.ts')]],
  ['compact', ['Fold the edits of a workspace into a new base', () => import('./commands/compact.ts')]],
  ['restore', ['Make workspaces from a backup', () => import('./commands/restore.ts')]],
])

const USAGE = `Usage: wayloom COMMAND [OPTIONS]

${[...COMMANDS].map(([name, [summary]]) => `  ${name.padEnd(10)}${summary}`).join('\n')}

wayloom COMMAND --help describes a command, and wayloom --version prints the version.`

const THROUGH_THE_SERVER =
  'To work through that server instead, give its address in place of --data: --url http://127.0.0.1:4747'

const isHelp = (arg: string): boolean => arg === '--help' || arg === '-h'

function print(text: string): number {
  console.log(text.trimEnd())
  return 0
}

async function main([name, ...args]: string[]): Promise<number> {
  if (name === '--version' || name === '-v') return print(VERSION)
  if (name === 'help' && args.length > 0) return main([args[0], '--help'])
  if (name === undefined || name === 'help' || isHelp(name)) return print(USAGE)
  const command = await COMMANDS.get(name)?.[1]()
  if (!command) {
    console.error(`wayloom: there is no command ${name}\n\n${USAGE}`)
    return 2
  }
  if (args.some(isHelp)) return print(command.usage)
  try {
    return await command.run(args)
  } catch (error) {
    const { code, message, syscall } = error as NodeJS.ErrnoException
    const misused = code === 'bad-usage' || String(code).startsWith('ERR_PARSE_ARGS')
    // What the system refuses, such as a missing file, is for the user to mend. Only our own faults get a stack.
    if (!misused && !syscall && !(error instanceof Refusal)) throw error
    const takesUrl = code === 'data-folder-locked' && command.usage.includes('--url')
    const advice = takesUrl ? `. ${THROUGH_THE_SERVER}` : ''
    console.error(`wayloom ${name}: ${message}${advice}${misused ? `\n\n${command.usage.trimEnd()}` : ''}`)
    return misused ? 2 : 1
  }
}

// As in `wayloom export | head`.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error
})

process.exitCode = await main(process.argv.slice(2))
