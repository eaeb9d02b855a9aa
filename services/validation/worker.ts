import type { Feed } from '../../shared/protocol/feed.ts'
import { answerCalls } from '../runtime/thread-calls.ts'
import { Checker } from './checker.ts'

// Each workspace has a line of its own, and lasts until that closes.
answerCalls<Feed>((tell) => new Checker(tell))
