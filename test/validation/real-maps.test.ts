import { expect } from 'vitest'
import { readBase } from '../support/base.ts'
import { reference, testWith } from '../support/reference.ts'
import { defaultCatalogue, expectFixToClear, issuesOf, validate } from './support.ts'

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
