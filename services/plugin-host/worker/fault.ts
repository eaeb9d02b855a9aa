import { writeSync } from 'node:fs'
import { FAULT_FD } from '../protocol.ts'

/** Tells the server why, and ends the process at once. It works from any thread, whatever the others are doing. */
export function fail(why: string): never {
  try {
    writeSync(FAULT_FD, why.slice(0, 4000))
  } finally {
    process.kill(process.pid, 'SIGKILL')
  }
  throw new Error(why)
}

/** The first line is the reason that is shown, and the rest goes to the log. */
export function failWith(what: string, error: unknown): never {
  const { message, stack } = error instanceof Error ? error : { message: String(error), stack: '' }
  fail(`${what} threw: ${message.replaceAll('\n', ' ')}\n${stack}`)
}
