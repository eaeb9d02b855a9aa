import { expect, test } from 'vitest'
import { answerAmong, questionsFor } from '../../clients/web/editing/find.ts'
import { readBase } from '../support/base.ts'
import { reference, testWith } from '../support/reference.ts'

test.each([
  'amenity=cafe',
  'highway=* -name=*',
  'type:way',
  'name~"Rue.*"',
  'lanes>2',
  'oneway?',
  'modified',
  'w12',
  'bar | pub',
  '"addr:street"=*',
])('%s is a JOSM search', (typed) => {
  expect(questionsFor(typed)[0]).toHaveProperty('q')
})

test.each([
  '26 Carré Or',
  'Musée - Villa Paloma',
  'Monte-Carlo',
  'Fish & Chips',
  'New Street',
  'Bus 2: Port',
  'Gare (Nord)',
])('%s is words', (typed) => {
  expect(questionsFor(typed)[0]).toEqual({ text: typed })
})

testWith('reference')('no name in Monaco is lost by looking like a JOSM search', async () => {
  const graph = await readBase(reference('data/osm/monaco.osm.pbf'))
  const tagged = [...graph.features()].filter(({ tags }) => Object.keys(tags).length > 0)
  const answer = (question) => {
    try {
      return answerAmong(tagged, question, { graph })
    } catch {
      return []
    }
  }
  const lost = tagged.filter((feature) => {
    const questions = feature.tags.name ? questionsFor(feature.tags.name) : []
    return (
      questions[0]?.q &&
      !questions
        .map(answer)
        .find((found) => found.length > 0)
        ?.includes(feature)
    )
  })
  expect(lost.map(({ tags }) => tags.name)).toEqual([])
})
