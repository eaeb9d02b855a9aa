import { mkdir, rm, stat } from 'node:fs/promises'
import { join } from 'node:path'
import { setTimeout as delay } from 'node:timers/promises'
import { ifMissing } from '../package/json-file.ts'

/** Only local writes happen under the lock, so one this old was left by a process that died. */
const STALE_MS = 15_000

/** Keeps two commands, or a command and a server, from changing one folder at once. `scratch` goes with the lock. */
export async function whileLocked<Result>(
  folder: string,
  work: (scratch: string) => Promise<Result>,
): Promise<Result> {
  const lock = join(folder, '.lock')
  const unlock = (): Promise<void> => rm(lock, { recursive: true, force: true })
  for (;;) {
    try {
      await mkdir(lock)
      break
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error
    }
    const held = await stat(lock).catch(ifMissing)
    await (held && Math.abs(Date.now() - held.mtimeMs) > STALE_MS ? unlock() : delay(20))
  }
  return work(lock).finally(unlock)
}
