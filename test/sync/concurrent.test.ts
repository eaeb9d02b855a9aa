import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { api, byId, connectSdk, EDITING, WORLD } from '../support/clients.ts'
import { connectLive } from '../support/live.ts'
import { faults, graphOf } from '../support/maps.ts'
import { startTestServer } from '../support/server.ts'
import { CLASHES, TOWN } from './clashes.ts'

let server = null
let made = 0
beforeAll(async () => {
  server = await startTestServer({ services: EDITING })
})
afterAll(() => server.close())

/** Each gives a user who has seen only the import: how they send their edits, their map, and what they were told. */
const WAYS_IN = {
  async SDK(name, user, edits) {
    const map = await connectSdk(server, name, { user })
    map.disconnect()
    for (const commands of edits) map.edit(commands)
    return {
      send: () => map.reconnect().then(() => map.saved()),
      copy: () => byId(map.features()),
      told: () => map.notices.map(({ seq: _, ...notice }) => notice),
    }
  },
  async 'the JSON socket'(name, user, edits) {
    const client = await connectLive(server, name, { user })
    await client.subscribe(WORLD)
    return {
      async send() {
        const answers = await Promise.all(edits.map((commands) => client.edit(commands, { seen: 0 })))
        expect(answers.filter(({ type }) => type !== 'ack')).toEqual([])
      },
      // An empty relation has no box, so it is in no viewport.
      copy: (truth) => ({ r2: truth.r2, ...byId(client.features.values()) }),
      told: () => client.messages.flatMap(({ type, notice }) => (type === 'notice' ? [notice] : [])),
    }
  },
  async HTTP(name, user, edits) {
    return {
      // Requests share no session, so a run of edits goes as one.
      send: async () =>
        expect((await api(server, name, user).edit(edits.flat(), { seen: 0 })).status).toBe(200),
    }
  },
}

describe.each(Object.keys(WAYS_IN))('through %s', (wayIn) => {
  describe.each(['A first', 'B first'])('%s', (order) => {
    test.each(CLASHES.map((clash) => [clash[0], clash]))('%s', async (_, [, a, b, check, code]) => {
      const name = `clash${made++}`
      await server.createWorkspace(name, TOWN)
      const join = (user, edits) =>
        WAYS_IN[wayIn](
          name,
          user,
          edits.map((edit) => [edit].flat()),
        )
      const users = await Promise.all([join('ada', a), join('bob', b)])
      for (const user of order === 'A first' ? users : users.toReversed()) await user.send()

      const events = await api(server, name).events()
      const replayed = graphOf(TOWN)
      for (const { changes } of events) replayed.apply(changes)
      const truth = await api(server, name).features()
      expect(truth).toEqual(byId([...replayed.edited.values()].filter(Boolean)))
      expect(faults(replayed, replayed.edited.keys())).toEqual([])

      const notices = events.flatMap((event) => event.notices)
      if (code) expect(notices.map((notice) => notice.code).join()).toMatch(code)
      else expect(notices).toEqual([])
      for (const { author, winner } of notices) expect([author, winner].sort()).toEqual(['ada', 'bob'])
      check(truth, notices)
      for (const { copy, told } of users.filter((user) => user.copy)) {
        await expect.poll(() => copy(truth), { timeout: 5000 }).toEqual(truth)
        await expect.poll(told, { timeout: 5000 }).toEqual(notices)
      }
    })
  })
})
