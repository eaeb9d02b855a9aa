// Preloaded into a server by `--profile`. Node 20 does not take --cpu-prof from NODE_OPTIONS.
import { writeFileSync } from 'node:fs'
import { Session } from 'node:inspector'
import { join } from 'node:path'
import { isMainThread } from 'node:worker_threads'

if (isMainThread) {
  const session = new Session()
  session.connect()
  session.post('Profiler.enable')
  session.post('Profiler.start')
  process.on('exit', () =>
    session.post('Profiler.stop', (_, { profile }) =>
      writeFileSync(
        join(process.env.BENCH_PROFILES, `wayloom-${process.pid}.cpuprofile`),
        JSON.stringify(profile),
      ),
    ),
  )
}
