import { spawn } from 'node:child_process'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'
import { expect, onTestFinished } from 'vitest'
import { connectSdk } from '../support/clients.ts'
import { reference, testWith } from '../support/reference.ts'
import { signToken, tempFolder } from '../support/server.ts'
import { startTown } from './editor.ts'

const JOSM = '/usr/share/josm/josm.jar'
const DRIVER = fileURLToPath(new URL('JosmDriver.java', import.meta.url))
const SECRET = 'a secret of at least thirty-two characters'
const BOX = [7.42, 43.73, 7.425, 43.735]

/** Gives a function that has JOSM do one of the driver's commands. */
function startJosm(url, token) {
  const home = tempFolder()
  const options = [
    '-Djava.awt.headless=true',
    `-Djosm.home=${home}`,
    '-Duser.language=en',
    '-XX:TieredStopAtLevel=1',
  ]
  const child = spawn('java', [...options, '-cp', JOSM, DRIVER, url, token])
  onTestFinished(() => child.kill())
  let log = ''
  child.stderr.on('data', (text) => {
    log += text
  })
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]()
  return async (command) => {
    child.stdin.write(`${command}\n`)
    for (let line = await lines.next(); !line.done; line = await lines.next())
      if (line.value.startsWith('= ')) return line.value.slice(2)
    throw new Error(`JOSM has ended: ${log}`)
  }
}

testWith('reference', 'josm', 'javac')(
  'JOSM downloads Monaco, uploads to an SDK client, is merged, and reports clashes',
  async () => {
    const { server } = await startTown(reference('data/osm/monaco.osm.pbf'), { secret: SECRET })
    const josm = startJosm(`${server.url}/osm/town/api`, await signToken(SECRET, { role: 'editor' }))
    const map = await connectSdk(server, 'town', {
      bbox: BOX,
      token: await signToken(SECRET, { name: 'bo' }),
    })
    const edit = (...commands) => {
      map.edit(commands)
      return map.saved()
    }
    const search = async (q) => {
      const path = `/v1/workspaces/town/features?bbox=${BOX}&q=${encodeURIComponent(q)}`
      return (await server.request('GET', `${path}&token=${await signToken(SECRET)}`)).body.features
    }
    const [gone, kept, wanted] = (await search('type:node amenity=* -child *')).map(({ id }) => id)
    const [{ id: street, nodes }] = await search('type:way highway=residential allinview')

    expect(await josm('user')).toBe('ada')
    expect(await josm(`download ${BOX.join(' ')}`)).toMatch(/^\d{4} nodes, 0 conflicts$/)
    expect(Number(await josm(`parents ${nodes[0]}`))).toBeGreaterThan(0)
    await josm(`draw ${nodes[0]} 43.731 7.421`)
    await josm(`tag ${street} note first`)
    await josm(`delete ${gone}`)
    expect(await josm('upload SINGLE_REQUEST_STRATEGY Survey')).toBe('uploaded 4')
    await expect.poll(() => map.get(street).tags.note).toBe('first')
    expect(map.get(gone)).toBeUndefined()
    const [drawn] = await search('highway=corridor new')
    await expect.poll(() => map.get(drawn.nodes[1])).toMatchObject({ lat: 43.731, lon: 7.421 })
    expect(map.get(drawn.id).nodes[0]).toBe(nodes[0])
    expect(await josm(`history ${street}`)).toMatch(/^\d+ ada Survey$/)

    await edit({ op: 'setTags', id: street, tags: { fixme: 'merged' } })
    for (const [note, strategy] of [
      ['second', 'SINGLE_REQUEST_STRATEGY'],
      ['third', 'INDIVIDUAL_OBJECTS_STRATEGY'],
    ]) {
      await josm(`tag ${street} note ${note}`)
      await josm(`draw ${nodes[1]} 43.732 7.422`)
      expect(await josm(`upload ${strategy} Again`)).toBe('uploaded 3')
      await expect.poll(() => map.get(street).tags).toMatchObject({ note, fixme: 'merged' })
    }
    expect(await josm(`show ${street}`)).not.toContain('fixme=merged')
    expect(await josm(`update ${street}`)).toMatch(/ 0 conflicts$/)
    expect(await josm(`show ${street}`)).toContain('fixme=merged')

    await edit({ op: 'setTags', id: kept, tags: { name: 'Theirs' } })
    await josm(`tag ${kept} name Mine`)
    expect(await josm('upload SINGLE_REQUEST_STRATEGY Clash')).toMatch(
      new RegExp(
        `^409 .*conflict.*Version mismatch: Provided \\d+, server had: \\d+ of Node ${kept.slice(1)}`,
      ),
    )
    expect(await josm(`update ${kept}`)).toBe('1 nodes, 1 conflicts')
    expect(map.get(kept).tags.name).toBe('Theirs')

    await josm('forget')
    await edit({ op: 'createWay', nodes: [nodes[0], wanted] })
    await josm(`delete ${wanted}`)
    expect(await josm('upload SINGLE_REQUEST_STRATEGY Used')).toMatch(
      new RegExp(`^412 node ${wanted.slice(1)} and way 1\\d{12}$`),
    )
    const changeset = await josm('close')
    expect(await josm('upload SINGLE_REQUEST_STRATEGY Late')).toMatch(
      new RegExp(`^closed ${changeset} \\d{4}-`),
    )

    expect(await josm('note 43.732 7.422 <b>&amp;')).toBe('CLOSED')
    expect(await josm(`notes ${BOX.join(' ')}`)).toBe('[1 ada <b>&amp; 3]')
  },
  90_000,
)
