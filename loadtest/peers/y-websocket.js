import { setupWSConnection } from '@y/websocket-server/utils'
import { WebSocketServer } from 'ws'

// The package's own program cannot tell which free port it took.
const server = new WebSocketServer({ host: '127.0.0.1', port: 0 }, () =>
  console.log(`http://127.0.0.1:${server.address().port}`),
)
server.on('connection', setupWSConnection)
