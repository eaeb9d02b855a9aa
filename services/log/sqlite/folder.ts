import { closeSync, fsyncSync, mkdirSync, openSync, rmSync } from 'node:fs'
import { open } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { DatabaseSync } from '@photostructure/sqlite'
import { Refusal } from '../../../shared/model/refusal.ts'
import { reason, unavailable } from '../refusals.ts'
import { SQLITE_BUSY, sqliteCode } from './errors.ts'
import { HEAD_NOTE } from './head-note.ts'

/**
 * Keeps a second server out, and returns how to let go. Node has no file locks but SQLite does, and the
 * system frees them however the process ends, so there is never a stale lock to clear.
 */
export function lockFolder(folder: string): () => void {
  let close = (): void => {}
  try {
    makeFolder(folder)
    const lock = new DatabaseSync(join(folder, 'lock'))
    close = () => lock.close()
    lock.exec('PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE')
    return close
  } catch (error) {
    close()
    if (sqliteCode(error) !== SQLITE_BUSY) throw unavailable(`${folder} cannot be used (${reason(error)})`)
    const message = `The data folder ${folder} is in use by another Wayloom server. Stop it, or choose another with --data`
    throw new Refusal('data-folder-locked', message, { status: 409 })
  }
}

export function makeFolder(folder: string): void {
  const first = mkdirSync(folder, { recursive: true })
  for (let made = folder; first && made.length >= first.length; made = dirname(made))
    syncFolder(dirname(made))
}

export async function syncFile(path: string): Promise<void> {
  const file = await open(path, 'r+')
  await file.sync().finally(() => file.close())
}

/** A new, renamed or removed file is only safe from a power cut once its folder is synced too. */
export function syncFolder(folder: string): void {
  // Windows cannot sync a folder, and NTFS journals them.
  if (process.platform === 'win32') return
  const descriptor = openSync(folder, 'r')
  try {
    fsyncSync(descriptor)
  } finally {
    closeSync(descriptor)
  }
}

export function removeDatabase(path: string): void {
  for (const suffix of ['', '-wal', '-shm', HEAD_NOTE])
    rmSync(path + suffix, { force: true, recursive: true })
}
