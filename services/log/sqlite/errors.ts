import { Refusal } from '../../../shared/model/refusal.ts'
import { damaged, full, reason, unavailable } from '../refusals.ts'

export const SQLITE_BUSY = 5
/** ERROR (as for a missing table), CORRUPT and NOTADB. */
const DAMAGE = [1, 11, 26]
/** The driver gives no code when a statement cannot be prepared. */
const DAMAGE_IN_WORDS = /malformed|not a database|no such (table|column)/
/** FULL, IOERR_WRITE and IOERR_SHMSIZE. SQLite reports a quota or a file size limit as one of the last two. */
const NO_ROOM = [13, 778, 4874]

export function sqliteCode(error: unknown): number {
  const { sqliteExtendedCode, errcode } = error as { sqliteExtendedCode?: number; errcode?: number }
  return sqliteExtendedCode ?? errcode ?? 0
}

/** For an error of SQLite or of the file system. */
export function refusalFor(name: string, error: unknown): Refusal {
  if (error instanceof Refusal) return error
  const code = sqliteCode(error)
  if (NO_ROOM.includes(code) || ['ENOSPC', 'EDQUOT'].includes((error as NodeJS.ErrnoException).code ?? '')) {
    return full(`the data folder's disk is full or takes no more writes (${reason(error)})`)
  }
  const why = reason(error)
  return DAMAGE.includes(code & 0xff) || DAMAGE_IN_WORDS.test(why) ? damaged(name, why) : unavailable(why)
}
