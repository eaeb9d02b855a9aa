import { getPriority, setPriority } from 'node:os'
import type { Feed } from '../../shared/protocol/feed.ts'
import { answerCalls } from '../runtime/thread-calls.ts'
import { Checker } from './checker.ts'

// Where cores are short, edits go first. Only on Linux is a priority the thread's own, and not the whole process's.
try {
  if (process.platform === 'linux') setPriority(Math.min(19, getPriority() + 5))
} catch {
  // A sandbox may forbid it, and validation works as well without.
}

// Each workspace has a line of its own, and lasts until that closes.
answerCalls<Feed>((tell) => new Checker(tell))
