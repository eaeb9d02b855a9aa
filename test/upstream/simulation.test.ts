import { expect, test } from 'vitest'
import { isNode, isRelation, refsOf } from '../../shared/model/feature.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import { UpstreamLayer } from '../../shared/upstream/layer.ts'
import { randomEdit, TOWN } from '../edits/random-edits.ts'
import { faults, seeded } from '../support/maps.ts'
import { loseAnswer } from './stand-in.ts'
import { setTags, startRoundTrip } from './team.ts'

const FIRST = Number(process.env.WAYLOOM_SEED ?? 1)
const RUNS = Number(process.env.WAYLOOM_RUNS ?? 4)
const ROUNDS = 12

/** An API has every member of its relations. */
const WHOLE_TOWN = TOWN.map((feature) =>
  isRelation(feature)
    ? { ...feature, members: feature.members.filter(({ ref }) => ref !== 'w999') }
    : feature,
)

const marksOf = (...features) =>
  features.flatMap((feature) => Object.keys(feature?.tags ?? {}).filter((key) => key.startsWith('mark:')))

/**
 * A team and other mappers edit the same few roads. Each leaves marks: tags that nobody else sets. A mark may
 * go only by an edit that saw it, or by a conflict about its object. Each bench is made once.
 */
async function simulate(seed) {
  const random = seeded(seed)
  const pick = (list) => list[Math.floor(random() * list.length)]
  const { osm, store, server, team, expectEqual } = await startRoundTrip(WHOLE_TOWN, {
    feed: seed % 2 === 0,
    drainMs: 0,
    logLevel: 'silent',
  })
  const marks = new Set()
  const known = new Set()
  let made = 0
  const erase = (changes) => {
    for (const { before, after } of changes)
      for (const mark of marksOf(before)) if (!marksOf(after).includes(mark)) marks.delete(mark)
  }
  const commandsFor = (graph) => {
    const roll = random()
    if (roll < 0.1)
      return [
        { op: 'createNode', lat: random() / 300, lon: random() / 200, tags: { [`mark:${++made}`]: 'bench' } },
      ]
    const commands = randomEdit(graph, random)
    const id = commands
      .map((command) => command.way ?? command.id)
      .findLast((named) => named && graph.get(named))
    return roll < 0.4 && id ? [setTags(id, { [`mark:${++made}`]: 'yes' })] : commands
  }
  const note = (changes) => {
    for (const mark of marksOf(...changes.map(({ after }) => after))) {
      if (!known.has(mark)) marks.add(mark)
      known.add(mark)
    }
    erase(changes)
  }
  const teamEdits = async () => {
    const { status, body } = await team.request('POST', '/edits', {
      commands: commandsFor(await team.graph()),
    })
    expect(status, JSON.stringify(body)).toBeLessThan(500)
    note(body.changes ?? [])
  }
  const othersEdit = () => {
    try {
      note(store.edit(...commandsFor(store.graph)).changes)
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
    }
  }
  const settle = async (share) => {
    for (;;) {
      const { conflicts } = await team.status()
      if (conflicts.length === 0 || random() >= share) return
      const { id, key, with: others = [] } = pick(conflicts)
      const keep = pick(['ours', 'theirs'])
      const state = await team.state()
      const layer = new UpstreamLayer(await state.imported(), state.records, state.graph)
      const overruled = key ? [key] : marksOf(...[id, ...others].map((member) => layer.get(member)))
      if (keep === 'ours') for (const mark of overruled) marks.delete(mark)
      erase((await team.settle(id, keep, { key })).changes)
    }
  }
  const troubles = {
    none: () => {},
    lostAnswer: () => osm.intercept(/upload/, loseAnswer),
    lostRequest: () => osm.intercept(/upload/, () => undefined),
    gatewayError: () => osm.intercept(/upload/, async (answer) => (await answer()) && { status: 504 }),
    editsMeanwhile: () =>
      osm.intercept(/upload/, async (answer) => {
        othersEdit()
        await teamEdits()
        return answer()
      }),
    killAfter: () => osm.intercept(/upload/, (answer) => answer().then(kill)),
    killBefore: () => osm.intercept(/upload/, kill),
  }
  let restarted = null
  const kill = async () => {
    restarted = server.restart()
    await restarted
  }

  for (let round = 0; round < ROUNDS; round++) {
    for (let step = 0; step < 8; step++) await (random() < 0.5 ? teamEdits() : othersEdit())
    if (random() < 0.5)
      await (random() < 0.7 ? team.pull() : team.take(store.xml(undefined, [[-1, -1, 1, 1]])))
    await settle(0.6)
    if (random() < 0.7) {
      osm.limits.elements = pick([4, 10_000, 10_000])
      pick(Object.values(troubles))()
      const reply = await team
        .tryPublish(random() < 0.3 ? { bbox: '0,0,0.002,0.002' } : {})
        .catch(() => undefined)
      if (!restarted) expect(reply.status, JSON.stringify(reply.body)).toBe(200)
      await restarted
      restarted = null
      osm.interceptors.length = 0
    }
    const graph = await team.graph()
    expect(faults(graph, graph.edited.keys()), `round ${round}`).toEqual([])
  }
  await team.pull()
  await settle(1)
  await team.publish()
  await team.pull()
  await expectEqual()

  const features = store.features()
  expect([...marks].filter((mark) => !marksOf(...features).includes(mark))).toEqual([])
  const benches = store.uploads
    .flatMap(({ elements }) =>
      elements.flatMap(({ action, feature }) =>
        action === 'create' && isNode(feature)
          ? `${feature.lat} ${feature.lon} ${marksOf(feature).filter((mark) => feature.tags[mark] === 'bench')}`
          : [],
      ),
    )
    .filter((line) => line.includes('mark'))
  expect(benches).toEqual([...new Set(benches)])
  expect(features.flatMap(refsOf).filter((id) => !store.graph.get(id))).toEqual([])
}

test.each(Array.from({ length: RUNS }, (_, i) => FIRST + i))(
  'a team and upstream that edit the same roads, with lost answers and kills, end equal: seed %i',
  simulate,
)
