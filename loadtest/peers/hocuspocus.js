import { Server } from '@hocuspocus/server'

// In memory, with no extension: its fastest setting.
const server = new Server({
  address: '127.0.0.1',
  port: 0,
  quiet: true,
  flushDelay: 20,
  stopOnSignals: false,
})
await server.listen()
console.log(`http://127.0.0.1:${server.address.port}`)
