import { spawn } from 'node:child_process'
import { readdir, readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'

/** The most files that are checked. Each takes a process, and all must fit in the time limit of a start. */
const MAX_CHECKED = 8

/** The error of a module that does not parse names neither file nor line. Node's own check does. */
export async function withPlace(error: unknown, folder: string, entry: string): Promise<unknown> {
  if (!(error instanceof SyntaxError)) return error
  // `npm init` writes a package.json that makes .js files CommonJS.
  if (/outside a module|Unexpected token 'export'/.test(error.message))
    return new SyntaxError(`${error.message}. Set "type": "module" in the plugin's package.json`)
  const others = (await readdir(folder, { recursive: true })).filter(
    (path) => /\.m?js$/.test(path) && !path.includes('node_modules'),
  )
  for (const path of [...new Set([entry, ...others])].slice(0, MAX_CHECKED)) {
    const source = await readFile(join(folder, path))
    const check = spawn(process.execPath, ['--check', '--input-type=module'], {
      stdio: ['pipe', 'ignore', 'pipe'],
    })
    check.stdin.end(source)
    const said = await text(check.stderr)
    const line = /^\[stdin\]:(\d+)/.exec(said)?.[1]
    if (line && said.includes(error.message))
      return new SyntaxError(`${error.message} (${path}, line ${line})`)
  }
  return error
}
