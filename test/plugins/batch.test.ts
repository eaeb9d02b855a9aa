import fc from 'fast-check'
import { expect, test } from 'vitest'
import { batchJson } from '../../services/plugin-host/batch.ts'

const log = { name: 'town', id: 'a' }
const eventAt = (seq, comment = `é茶 ${seq}`) => ({
  seq,
  time: 'now',
  actor: 'ada',
  kind: 'edit',
  commands: [],
  changes: [{ id: seq % 7 ? 'n1' : 'r1', before: null, after: null }],
  notices: [],
  warnings: [],
  comment,
})
const batchOf = (wanted, start) => JSON.parse(Buffer.concat(batchJson(log, wanted, start)).toString())

test('plugins that share texts each get just the events that they want', () => {
  const events = Array.from({ length: 60 }, (_, i) => eventAt(i + 1))
  const picks = fc.uniqueArray(fc.integer({ min: 1, max: 60 }), { maxLength: 20 })
  const property = fc.property(picks, fc.nat(30), (unwanted, start) => {
    const wanted = events.filter(({ seq }) => !unwanted.includes(seq)).map((event) => [event, event.seq])
    const rest = wanted.slice(start).map(([event]) => event)
    expect(batchOf(wanted, start)).toEqual({
      workspace: 'town',
      logId: 'a',
      handlers: rest.map(({ seq }) => seq),
      events: rest,
    })
  })
  fc.assert(property, { seed: 1 })
})

test('a batch ends once it is large', () => {
  const wanted = Array.from({ length: 40 }, (_, i) => [eventAt(i + 1, 'x'.repeat(2 ** 18)), 1])
  const { events, handlers } = batchOf(wanted, 0)
  expect([events.length, handlers.length]).toEqual([7, 7])
})
