import { expect, test } from 'vitest'
import * as Y from 'yjs'
import { newOverlay } from '../../services/sequencer/overlay.ts'
import { Sequencers } from '../../services/sequencer/sequencers.ts'
import { epochMark } from '../../shared/crdt/epoch-mark.ts'
import { integrate } from '../../shared/crdt/integrate.ts'
import { integrateSoleWrite } from '../../shared/crdt/sole-write.ts'
import { commandFor, validCommandFor } from '../../shared/crdt/stock-write.ts'
import { EMPTY_GRAPH } from '../../shared/model/graph.ts'
import { seeded } from '../support/maps.ts'
import { startTestServer } from '../support/server.ts'
import { TOWN } from './clashes.ts'

const WRITES = {
  tags: [
    ['n10/name', 'w1/name', 'w5/building', 'r1/__proto__', 'n404/name', 'n10/', 'x1/name'],
    ['a', 'Åsa', null, '', 7, 'x'.repeat(300), '\u0001', { nested: true }],
  ],
  positions: [
    ['n10', 'n2', 'n22', 'w1'],
    [[0, 0.012], [-0.0041, 0.002], [-0.006, 0.0015], [91, 0], [0, Number.NaN], [1, 2, 3], '1,2'],
  ],
  states: [['n10'], ['deleted']],
  other: [['n10/name'], ['a']],
}

/** Three stock clients that write at random, and hear of each other now and then. */
function writers(seed) {
  const random = seeded(seed)
  const pick = (list) => list[Math.floor(random() * list.length)]
  const docs = [1, 2, 3].map((i) => Object.assign(new Y.Doc(), { clientID: 3e9 + i }))
  function write() {
    const doc = pick(docs)
    if (random() < 0.8) for (const other of docs) Y.applyUpdate(doc, Y.encodeStateAsUpdate(other))
    const name = pick(['tags', 'tags', 'tags', 'positions', 'positions', pick(['states', 'other'])])
    const [keys, values] = WRITES[name]
    const [map, key] = [doc.getMap(name), pick(keys)]
    const updates = []
    doc.once('update', (update) => updates.push(update))
    if (map.has(key) && random() < 0.15) map.delete(key)
    else map.set(key, pick(values))
    return updates[0]
  }
  return { random, pick, write }
}

test('a sole write is integrated as Yjs would integrate it, and all else is left to Yjs', () => {
  const mark = epochMark('town', 0)
  const ways = { short: 0, long: 0 }
  for (let seed = 1; seed <= 30; seed++) {
    const { random, pick, write } = writers(seed)
    const [ours, theirs] = [1, 2].map(() => Object.assign(newOverlay(), { clientID: 1 }))
    const long = (transaction, update) => {
      try {
        return integrate(transaction, update, mark)
      } catch (error) {
        return error.code ?? 'broke'
      }
    }
    for (let step = 0; step < 100; step++) {
      const update = write()
      const garbled = update.map((byte) => (random() < 0.05 ? byte ^ (1 << (8 * random())) : byte))
      // A view that is cut short has the rest behind it in its buffer.
      for (const sent of [pick([update, update, update.subarray(0, -2), garbled]), update]) {
        const got = ours.transact((transaction) => {
          const sole = integrateSoleWrite(transaction, sent, mark)
          ways[sole ? 'short' : 'long']++
          return sole ? { writes: [sole], strays: [], lost: [] } : long(transaction, sent)
        })
        expect(got, `seed ${seed}`).toEqual(theirs.transact((transaction) => long(transaction, sent)))
      }
    }
    expect(Y.encodeStateAsUpdate(ours)).toEqual(Y.encodeStateAsUpdate(theirs))
  }
  expect(Math.min(ways.short, ways.long)).toBeGreaterThan(300)
})

test('a write is plainly valid exactly when the schema takes it', () => {
  for (const [map, [keys, values]] of Object.entries(WRITES)) {
    for (const write of keys.flatMap((key) => values.map((value) => ({ map, key, value })))) {
      const command = validCommandFor(write)
      if (command) expect(commandFor(write, EMPTY_GRAPH)).toEqual(command)
      else expect(() => commandFor(write, EMPTY_GRAPH)).toThrow()
    }
  }
})

test.each([1, 2, 3, 4])(
  'the short way gives the events and overlay of the long way, seed %i',
  async (seed) => {
    const server = await startTestServer({ services: [] })
    async function run(name, guard) {
      await server.createWorkspace(name, TOWN)
      const sequencers = Object.assign(new Sequencers(server.context), { guard })
      const { random, pick, write } = writers(seed)
      const counts = { ada: 0, bo: 0 }
      const answers = []
      let seq = 0
      const submit = () => {
        const actor = pick(['ada', 'bo'])
        const command = pick([
          { op: 'setTags', id: pick(['n10', 'w1', 'w404']), tags: { name: pick(['a', 'b', null]) } },
          { op: 'moveNode', id: pick(['n10', 'n22']), lat: pick([-0.004, -0.006]), lon: 0.0015 },
          random() < 0.1 ? { op: 'delete', id: 'n10' } : { op: 'reverseWay', way: 'w1' },
        ])
        const known = random() < 0.5 ? { key: pick(['k', `${random()}`]) } : { count: ++counts[actor] }
        const seen = Math.max(0, seq - pick([0, 0, 3]))
        return sequencers.submit(name, { actor, session: actor, seen, commands: [command], ...known })
      }
      const send = () => sequencers.applyUpdate(name, { actor: 'pia', session: 'pia', update: write() })
      for (let round = 0; round < 40; round++) {
        const batch = Array.from({ length: 6 }, () => pick([submit, send])().catch(({ code }) => code))
        answers.push(...(await Promise.all(batch)))
        seq = (await sequencers.overlay(name)).seq
      }
      const overlay = newOverlay()
      Y.applyUpdate(overlay, (await sequencers.overlay(name, Uint8Array.of(0))).update)
      await sequencers.close()
      const log = await server.context.log.open(name)
      const events = (await log.read(0, 1000)).map(({ time, update, ...event }) => event)
      await log.close()
      return {
        answers,
        events,
        registers: ['tags', 'positions'].map((map) => [...overlay.getMap(map)].sort()),
      }
    }
    const asked = { short: 0, long: 0 }
    const guardFor = (way) => Object.assign(async () => void asked[way]++, { waives: () => way === 'short' })
    const [short, long] = [await run('short', guardFor('short')), await run('long', guardFor('long'))]
    expect([short.answers, short.events]).toEqual([long.answers, long.events])
    expect(short.registers).toEqual(long.registers)
    expect(asked.short).toBeLessThan(asked.long - 10)
  },
)
