// A process that appends to `town` in the given data folder, and prints each `seq` once it is acknowledged.
import { randomBytes } from 'node:crypto'
import { writeSync } from 'node:fs'
import { openSqliteLog } from '../../services/log/sqlite/index.ts'

const print = (line) => writeSync(1, `${line}\n`)
const town = await (await openSqliteLog(process.argv[2])).open('town')
try {
  for (let seq = (await town.head()) + 1; ; seq++) {
    await town.append([{ seq, commands: [], changes: [], update: randomBytes(2000) }])
    print(seq)
  }
} catch (error) {
  print(`append: ${error.code}`)
}
await town.blobs.put('large', randomBytes(3 << 20)).catch((error) => print(`put: ${error.code}`))
print(`head: ${await town.head()}`)
