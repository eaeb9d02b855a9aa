import { BaseBuilder } from '../../shared/base/builder.ts'
import { parseCommands, runEdit } from '../../shared/edits/index.ts'
import { median, report, time } from './harness.ts'

/** Each sample combines this many ways in all, so that both sizes pay their share of garbage collection. */
const WAYS_PER_SAMPLE = 10_000
const SAMPLES = 15
const WARM_UP = 3

/** Times one combine of a road in `count` two-node pieces. A tangled one has a route, and half its pieces reversed. */
function sampler(count: number, tangled: boolean): () => Promise<number> {
  const builder = new BaseBuilder()
  for (let i = 0; i <= count; i++) builder.add({ id: `n${i + 1}`, lat: 0, lon: i / 1e4, tags: {} })
  // Ids are scattered along the road, so that their order is no help.
  const ways = Array.from({ length: count }, (_, i) => `w${((i * 37) % count) + 1}`)
  for (const [i, id] of ways.entries()) {
    const nodes = [`n${i + 1}`, `n${i + 2}`]
    const turned = tangled && i % 2 === 1
    const tags = { highway: 'residential', sidewalk: turned ? 'left' : 'right' }
    builder.add({ id, nodes: turned ? nodes.reverse() : nodes, tags })
  }
  if (tangled)
    builder.add({ id: 'r1', members: ways.map((ref) => ({ ref, role: '' })), tags: { type: 'route' } })
  const base = builder.build()
  const edit = [{ op: 'combineWays', ways: ways.toSorted(), reverse: tangled }]
  const runs = WAYS_PER_SAMPLE / count
  return async () => {
    const total = await time(() => {
      for (let run = 0; run < runs; run++) runEdit(base, parseCommands(edit))
    })
    return total / runs
  }
}

for (const tangled of [false, true]) {
  const samplers = [sampler(100, tangled), sampler(1000, tangled)]
  const samples: number[][] = [[], []]
  for (let round = 0; round < WARM_UP + SAMPLES; round++)
    for (const [i, sample] of samplers.entries()) samples[i].push(await sample())
  const [small, large] = samples.map((times) => median(times.slice(WARM_UP)))
  const kind = tangled ? 'in a route, half reversed' : 'in line'
  report(`Combining 100 ways ${kind}`, small, 'ms')
  report(`Combining 1,000 ways ${kind}`, large, 'ms')
  report('1,000 against 100', large / small, 'times', { atMost: 15 })
}
