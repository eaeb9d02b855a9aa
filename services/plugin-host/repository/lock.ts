import { mkdir, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { lock } from 'proper-lockfile'
import { Refusal } from '../../../shared/model/refusal.ts'

/** A holder renews its lock, so one this old was left by a process that died. */
const STALE_MS = 10_000
const RETRY_MS = 25

/**
 * Keeps two commands, or a command and a server, from changing one folder at once. `scratch` is an empty
 * folder on the same disk, which is removed afterwards.
 */
export async function whileLocked<Result>(
  folder: string,
  work: (scratch: string) => Promise<Result>,
): Promise<Result> {
  let lost = false
  const unlock = await lockOf(folder, () => {
    lost = true
  })
  const scratch = join(folder, '.scratch')
  const clear = (): Promise<void> => rm(scratch, { recursive: true, force: true })
  try {
    await clear()
    await mkdir(scratch)
    const result = await work(scratch)
    if (lost) throw busy(`Another process took the lock of ${folder} while this one was paused`)
    return result
  } finally {
    if (!lost) await clear().finally(unlock)
  }
}

async function lockOf(folder: string, onCompromised: () => void): Promise<() => Promise<void>> {
  const options = { lockfilePath: join(folder, '.changing'), stale: STALE_MS, onCompromised }
  const retries = { retries: (3 * STALE_MS) / RETRY_MS, factor: 1, minTimeout: RETRY_MS }
  try {
    // The first try stands alone, since the library would also repeat one that the system forbids.
    return await lock(folder, options).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== 'ELOCKED') throw error
      return lock(folder, { ...options, retries })
    })
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ELOCKED') throw error
    throw busy(`Another process keeps ${folder} locked`)
  }
}

const busy = (message: string): Refusal =>
  new Refusal('folder-locked', `${message}. Try again`, { status: 503 })
