import { execFileSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { api, connectSdk, connectYjs } from '../support/clients.ts'
import { connectLive } from '../support/live.ts'
import { reference, testWith } from '../support/reference.ts'
import { spawnServer, tempFolder } from '../support/server.ts'

const VIEW = [7.41, 43.72, 7.43, 43.74]

testWith('reference', 'osmium')(
  'three kinds of client edit Monaco through a SIGKILL, and osmium agrees with the exports',
  async () => {
    const [monaco, data] = [reference('data/osm/monaco.osm.pbf'), tempFolder()]
    const server = await spawnServer([monaco, '--data', data])
    const map = await connectSdk(server, 'monaco', { bbox: VIEW })
    const [stock, watcher] = [await connectYjs(server, 'monaco'), await connectYjs(server, 'monaco')]
    const live = await connectLive(server, 'monaco')
    await live.subscribe(VIEW)

    const ways = [...map.features()].filter(
      ({ nodes, tags }) => nodes?.length > 4 && tags.highway && nodes[0] !== nodes.at(-1),
    )
    map.edit([
      { op: 'splitWay', way: ways[0].id, at: ways[0].nodes[2] },
      { op: 'delete', id: ways[1].id },
    ])
    stock.positions.set(ways[2].nodes[1], [43.7312345, 7.4212345])
    await map.saved()
    await expect.poll(() => map.get(ways[2].nodes[1]).lat).toBe(43.7312345)

    // The kill comes in the middle of a stream of edits from all three.
    const id = 'w4097656'
    const acked = () => live.messages.flatMap(({ type, key }) => (type === 'ack' ? [key] : []))
    let sent = 0
    const stream = setInterval(() => {
      const i = sent++
      map.edit([{ op: 'setTags', id, tags: { [`sdk${i}`]: 'yes' } }])
      stock.tags.set(`${id}/stock${i}`, 'yes')
      live.send({
        type: 'edit',
        key: `json${i}`,
        commands: [{ op: 'setTags', id, tags: { [`json${i}`]: 'yes' } }],
      })
    }, 2)
    await expect.poll(() => acked().length).toBeGreaterThan(30)
    await server.kill('SIGKILL')
    clearInterval(stream)
    map.disconnect()
    for (const { provider } of [stock, watcher]) provider.disconnect()
    const broadcast = [...watcher.tags.keys()].flatMap((key) =>
      key.startsWith(`${id}/`) ? [key.split('/')[1]] : [],
    )
    const saved = Array.from({ length: sent - map.status.waiting }, (_, i) => `sdk${i}`)

    const again = await spawnServer([monaco, '--data', data, '--port', new URL(server.url).port])
    const http = api(again, 'monaco')
    const keys = async () => Object.keys((await http.feature(id)).tags)
    expect(await keys()).toEqual(expect.arrayContaining([...acked(), ...saved, ...broadcast]))

    stock.provider.connect()
    await map.reconnect()
    await expect
      .poll(async () => (await keys()).filter((key) => /^(sdk|stock)\d/.test(key)).length)
      .toBe(2 * sent)

    const file = (name) => join(data, name)
    for (const format of ['osc', 'osm'])
      writeFileSync(file(`export.${format}`), (await http.call('GET', `/export?format=${format}`)).bytes)
    const osmium = (...args) =>
      execFileSync('osmium', [...args, '-f', 'opl'], { encoding: 'utf8', maxBuffer: 2 ** 28 })
    const applied = osmium('apply-changes', monaco, file('export.osc'))
    expect(applied).toContain('sdk0=yes')
    expect(applied === osmium('cat', file('export.osm'))).toBe(true)
  },
)
