import { expect } from 'vitest'
import { runEdit } from '../../shared/edits/index.ts'
import { Layer } from '../../shared/model/graph.ts'
import { readBase } from '../support/base.ts'
import { seeded } from '../support/maps.ts'
import { reference, testWith } from '../support/reference.ts'
import { defaultCatalogue, expectFixToClear, finish, issuesOf, validate } from './support.ts'

for (const file of ['monaco.osm.pbf', 'krems.osm.gz']) {
  testWith('reference')(
    `${file} raises few issues, and each fix clears its own`,
    async () => {
      const base = await readBase(reference(`data/osm/${file}`))
      const validator = validate(base, defaultCatalogue())
      const issues = issuesOf(validator)
      expect(issues.length).toBeLessThan(base.counts.ways / 100)
      const fixable = issues.filter(({ fix }) => fix)
      expect(fixable.length).toBeGreaterThan(5)
      for (const issue of fixable) expectFixToClear(validator, issue)()
      expect(issuesOf(validator).map(({ id }) => id)).toEqual(issues.map(({ id }) => id))
    },
    60_000,
  )
}

testWith('reference')(
  'through thousands of nudges and tags, the issues of Monaco stay those of a full run',
  async () => {
    const base = await readBase(reference('data/osm/monaco.osm.pbf'))
    const catalogue = defaultCatalogue()
    const [validator, graph, random] = [validate(base, catalogue), new Layer(base), seeded(1)]
    const pick = (list) => list[Math.floor(random() * list.length)]
    const edit = () => {
      if (random() < 0.3) {
        const id = base.idAt(base.size - 1 - Math.floor(random() ** 3 * base.counts.ways))
        return { op: 'setTags', id, tags: pick([{ note: 'x' }, { layer: '1' }, { roundtrip: 'yes' }]) }
      }
      const { id, lat, lon } = graph.get(base.idAt(Math.floor(random() * base.counts.nodes)))
      const reach = pick([1e-6, 1e-5, 2e-4])
      return { op: 'moveNode', id, lat: lat + reach * (random() - 0.5), lon: lon + reach * (random() - 0.5) }
    }
    for (let batch = 0; batch < 200; batch++) {
      const { changes } = runEdit(graph, Array.from({ length: 30 }, edit))
      graph.apply(changes)
      finish(validator.apply(changes))
    }
    const issues = issuesOf(validator)
    expect(issues).toEqual(issuesOf(validate(base, catalogue, graph.edited)))
    for (const code of ['self-crossing', 'overlapping-buildings', 'crossing-roads'])
      expect(issues.filter((issue) => issue.code === code).length).toBeGreaterThan(10)
  },
  60_000,
)
