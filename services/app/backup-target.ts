import type { Log } from '../log/log.ts'
import { readConfig } from './config.ts'
import { type Api, type Target, targetUrl, withTarget } from './target.ts'
import { withLog } from './wiring/storage.ts'

/** Runs a command's work on the server at `--url`, or else straight on the data folder or on NATS. */
export function onServerOrLog<Result>(
  target: Target,
  access: 'read' | 'write',
  onServer: (api: Api) => Promise<Result>,
  onLog: (log: Log) => Promise<Result>,
): Promise<Result> {
  if (targetUrl(target)) return withTarget(target, [], onServer)
  const flagFirst = target.data && !target.nats ? { nats: undefined } : {}
  return withLog(readConfig(target, process.env, { ...flagFirst, host: '127.0.0.1' }), access, onLog)
}
