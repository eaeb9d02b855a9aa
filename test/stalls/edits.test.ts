import { afterAll, expect, test } from 'vitest'
import { hugeObjects, times } from '../../loadtest/bench/stalls/maps.ts'
import { runEdit } from '../../shared/edits/index.ts'
import { api, EDITING } from '../support/clients.ts'
import { graphOf, nodeRow, relation, way } from '../support/maps.ts'
import { startTestServer } from '../support/server.ts'

const server = await startTestServer({ services: EDITING })
await server.createWorkspace('huge', hugeObjects())
await server.createWorkspace('quiet', nodeRow(1))
afterAll(() => server.close())
const [huge, quiet] = [api(server, 'huge'), api(server, 'quiet')]
const touch = (workspace) => workspace.edit([{ op: 'setTags', id: 'n1', tags: { note: `${Math.random()}` } }])
await Promise.all([huge, quiet].map(touch))

const nudge = (id) => ({ op: 'transform', ids: [id], move: { east: 1, north: 0 } })

/** Work done in one piece would let two edits through at most: one before it and one after. */
async function withEditsElsewhere(submissions) {
  const { writer } = server.context
  let done = false
  const work = Promise.allSettled(submissions.map((edit) => writer.submit('huge', { actor: 'eve', ...edit })))
  void work.then(() => {
    done = true
  })
  let served = 0
  for (; !done; served++) expect((await touch(quiet)).status).toBe(200)
  expect(served).toBeGreaterThan(3)
  return (await work).map(({ value, reason }) => reason?.code ?? value.changes.length)
}

const hugeGraph = graphOf(hugeObjects())

test.each([
  ['100 transforms of a huge relation', times(100, () => nudge('r1'))],
  ['1,000 transforms of a long way', times(1000, () => nudge('w1'))],
  ['10,000 reversals of a long way', times(10_000, () => ({ op: 'reverseWay', way: 'w1' }))],
])('%s are refused after one reading of it', async (_, commands) => {
  const reads = new Map()
  const get = (id) => {
    reads.set(id, (reads.get(id) ?? 0) + 1)
    return hugeGraph.get(id)
  }
  expect(() => runEdit({ get }, commands)).toThrow(expect.objectContaining({ code: 'edit-too-costly' }))
  expect([...reads.values()].filter((count) => count > 3)).toEqual([])
  expect((await huge.edit(commands)).status).toBe(413)
})

test('repeats that fit the limit are applied', () => {
  expect(
    runEdit(
      hugeGraph,
      times(20, () => nudge('w1')),
    ).changes,
  ).toHaveLength(2000)
})

test.each([
  [
    'that cannot be foreseen',
    { commands: [{ op: 'createNode', id: 'n-1', lat: 0, lon: 0 }, ...times(100, () => nudge('r1'))] },
  ],
  [
    'from an older map',
    { commands: [{ op: 'setTags', id: 'n1', tags: { a: 'b' } }, ...times(100, () => nudge('r1'))], seen: 0 },
  ],
])('too much work %s is refused, and other workspaces go on meanwhile', async (_, edit) => {
  expect(await withEditsElsewhere([edit])).toEqual(['edit-too-costly'])
})

test('large edits within the limit are done in slices, alone or as a batch', async () => {
  const deletes = times(200, (i) => ({ op: 'delete', id: `w${i + 5000}` }))
  expect(await withEditsElsewhere([{ commands: deletes, dryRun: true }])).toEqual([201])
  expect(await withEditsElsewhere([{ commands: [nudge('r1')], dryRun: true }])).toEqual([32_000])
  const batch = times(50, () => ({ commands: [nudge('w1')], dryRun: true }))
  expect(new Set(await withEditsElsewhere(batch))).toEqual(new Set([2000]))
})

test('a read during the indexing of a large edit gets the index and the map of one seq', async () => {
  const { body: start } = await huge.call('GET', '/features?limit=1')
  const edit = huge.edit([{ op: 'transform', ids: ['w1'], move: { east: 0, north: 111_000 } }])
  const moved = []
  while (!(moved.at(-1) > 0)) {
    const { body } = await huge.call('GET', '/features?bbox=-1,0.5,1,2&minSeq=0')
    moved.push(body.features.filter(({ id }) => id[0] === 'n').length)
    expect(moved.at(-1)).toBe(body.seq > start.seq ? 2000 : 0)
  }
  expect((await edit).status).toBe(200)
})

test('the limit counts long lists as well as objects', () => {
  const route = relation(
    1,
    times(32_000, () => 'n1'),
  )
  const graph = graphOf(nodeRow(2), way(1, [1, 2]), route)
  const retag = (id) => times(10_000, (i) => ({ op: 'setTags', id, tags: { ref: `${i}` } }))
  expect(runEdit(graph, retag('w1')).changes).toHaveLength(1)
  expect(() => runEdit(graph, retag('r1'))).toThrow(
    expect.objectContaining({ code: 'edit-too-costly', status: 413 }),
  )
})
