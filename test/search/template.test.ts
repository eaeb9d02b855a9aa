import { expect, test } from 'vitest'
import { compileTemplate } from '../../shared/search/index.ts'
import { readBase } from '../support/base.ts'
import { graphOf, relation, way } from '../support/maps.ts'
import { reference, referenceLines, testWith } from '../support/reference.ts'

const graph = graphOf(
  { id: 'n1', lat: 0, lon: 0, tags: { name: 'Mill', 'name:de': 'Mühle' } },
  { id: 'n2', lat: 0, lon: 1, tags: { ref: '2' } },
  way(1, [1, 2], { highway: 'path' }),
  relation(9, ['n1 house'], { type: 'street', name: 'Later' }),
  relation(3, ['n1 house', 'w1 street'], { type: 'street', name: "St John's" }),
)

testWith('reference')(
  'agrees with JOSM on every template over Monaco',
  async () => {
    const base = await readBase(reference('data/osm/monaco.osm.pbf'))
    const cases = referenceLines('expected/templates.monaco.jsonl')
    expect(cases.length).toBeGreaterThan(100)
    const rendered = cases.map((line) => ({
      ...line,
      text: compileTemplate(line.template)(base.get(line.id), { graph: base }),
    }))
    expect(rendered).toEqual(cases)
  },
  30_000,
)

test.each([
  ["it's {name}? a | b!", "it's Mill? a | b!"],
  ['{constructor}{special:other}', ''],
  ['a\\nb\\\\', 'a\nb\\'],
  ['{special:localName} {special:id}', 'Mühle 1'],
  ['{special:everything}', 'name=Mill, name:de=Mühle'],
  ["?{ '{x} a' | '{y} b' }", ' b'],
  ["?{x=1 | name=* 'a' | 'b'}", 'a'],
  ["?{'?{x=1 'a' | y=1 'b'}' | 'c'}", 'c'],
  ["?{'l\\'{name}'}", "l'Mill"],
  ["!{parent() type=street '{name}'}", "St John's"],
  [`!{parent() name="St John's" '{special:id}'}`, '3'],
  ["!{parent(name=Other) '{name}'}", ''],
  ["!{child(parent() highway=*) ref=* '{ref}'}", '2'],
  ["?{'!{parent() type=route 'on a route'}' | 'alone'}", 'alone'],
])('%s gives %j', (template, text) => {
  expect(compileTemplate(template)(graph.get('n1'), { graph, language: 'de-AT' })).toBe(text)
})

test.each([
  ['{name', 6],
  ['a } b', 3],
  ["?{'a' 'b'}", 7],
  ["?{'a", 5],
  ["ab ?{nodes:x 'a'}", 12],
  ["!{type=route '{name}'}", 3],
  ["?{'".repeat(100), 100],
])('%s is refused at position %i', (template, position) => {
  expect(() => compileTemplate(template)).toThrow(
    expect.objectContaining({ code: 'invalid-template', details: { position } }),
  )
})
