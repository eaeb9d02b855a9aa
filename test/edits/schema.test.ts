import { expect, test } from 'vitest'
import { z } from 'zod'
import { commandSchema, isTagKey, isTagText, parseCommands, withIds } from '../../shared/edits/index.ts'
import { MAX_COMMANDS } from '../../shared/model/limits.ts'
import { nodeRow } from '../support/maps.ts'
import { editorOf } from './editor.ts'

const tagging = (tags) => ({ op: 'setTags', id: 'n1', tags })

test.each([
  ['an unknown op', { op: 'paint' }, 'commands[0].op'],
  ['a misspelt field', { op: 'createNode', lat: 0, lon: 0, tag: {} }, '"tag"'],
  ['a latitude off the earth', { op: 'moveNode', id: 'n1', lat: 91, lon: 0 }, 'commands[0].lat'],
  ['a longitude that is no number', { op: 'moveNode', id: 'n1', lat: 0, lon: Number.NaN }, '.lon'],
  ['an id of another type', { op: 'reverseWay', way: 'n1' }, 'expected a way id'],
  ['an id over 64 bits', { op: 'delete', id: 'n9223372036854775808' }, '.id'],
  ['a positive id for a new object', { op: 'createNode', id: 'n1', lat: 0, lon: 0 }, 'negative node id'],
  ['a bad node in a list', { op: 'createWay', nodes: ['n1', 2] }, '.nodes[1]'],
  ['no tags', { op: 'setTags', id: 'n1' }, '.tags'],
  ['a list for tags', tagging(['a']), 'expected an object'],
  ['a number for a value', tagging({ lanes: 2 }), '.tags.lanes: a value must be text'],
  ['null in new tags', { op: 'createNode', lat: 0, lon: 0, tags: { a: null } }, '.tags.a'],
  ['an empty key', tagging({ '': 'a' }), 'a key must not be empty'],
  ['a long key', tagging({ ['k'.repeat(256)]: 'a' }), 'a key must be at most 255'],
  ['a long value', tagging({ a: '😀'.repeat(256) }), 'a value must be at most 255'],
  ['a control character', tagging({ a: 'x\u0000' }), 'control characters'],
  ['half a surrogate pair', tagging({ a: '\ud83d' }), 'broken Unicode'],
  ['a long role', { op: 'addMember', relation: 'r1', ref: 'n1', role: 'r'.repeat(256) }, 'a role must'],
  [
    'a fit with a move',
    {
      op: 'transform',
      ids: ['n1'],
      rotate: 0,
      fit: { points: [{ from: { lat: 0, lon: 0 }, to: { lat: 0, lon: 0 } }] },
    },
    'together',
  ],
  [
    'a change of two objects',
    { op: 'patch', changes: [{ id: 'n2', before: null, after: nodeRow(1)[0] }] },
    'id of their change',
  ],
])('%s is refused with its place', (_, command, message) => {
  expect(editorOf().refusal(command)).toMatchObject({
    code: 'invalid-command',
    status: 400,
    message: expect.stringContaining(message),
  })
})

test('an edit is a list of one command or more, up to a limit', () => {
  const many = (count) => Array(count).fill({ op: 'delete', id: 'n1' })
  for (const input of [undefined, {}, [], [null], many(MAX_COMMANDS + 1)])
    expect(() => parseCommands(input)).toThrow(/^commands/)
  expect(parseCommands(many(MAX_COMMANDS))).toHaveLength(MAX_COMMANDS)
})

test('a huge list of faults is refused at the first', () => {
  const nodes = Array(1_000_000).fill(1).fill('n1', 0, 40)
  expect(() => parseCommands([{ op: 'createWay', nodes }])).toThrow('commands[0].nodes[40]')
  expect(() => parseCommands(nodes)).toThrow('commands[0]')
})

test('text is counted in code points and may have line breaks', () => {
  expect(['😀'.repeat(255), 'a\tb\r\nc', '', 'a'.repeat(256), '\uffff', 1].map(isTagText)).toEqual([
    true,
    true,
    true,
    false,
    false,
    false,
  ])
  expect(['a', ''].map(isTagKey)).toEqual([true, false])
})

test('keys that JavaScript gives a meaning are plain keys', () => {
  const json = '{"__proto__":"a","constructor":"b","toString":"c"}'
  const map = editorOf(nodeRow(2))
  map.edit(tagging(JSON.parse(json)), { op: 'createWay', nodes: ['n1', 'n2'], tags: JSON.parse(json) })
  map.edit({ op: 'reverseWay', way: 'w-1' })
  expect([map.get('n1').tags, map.get('w-1').tags].map((tags) => JSON.stringify(tags))).toEqual([json, json])
})

test("a parsed command shares nothing with its caller's objects", () => {
  const input = { op: 'createWay', nodes: ['n1', 'n2'], tags: { a: 'b' } }
  const [parsed] = parseCommands([input])
  input.tags.a = 'c'
  input.nodes.pop()
  expect(parsed).toEqual({ op: 'createWay', nodes: ['n1', 'n2'], tags: { a: 'b' } })
})

test('withIds names what has no name yet', () => {
  const commands = [
    { op: 'createNode' },
    { op: 'createWay', id: 'w-1' },
    { op: 'createRelation' },
    { op: 'splitWay' },
    { op: 'disconnect' },
  ]
  const named = withIds(commands, (type) => `${type[0]}-9`)
  expect(named.map((command) => command.id ?? command.newId)).toEqual(['n-9', 'w-1', 'r-9', 'w-9', 'n-9'])
})

test('the schema can be published as JSON Schema', () => {
  const { oneOf } = z.toJSONSchema(commandSchema, { io: 'input' })
  expect(oneOf.find(({ properties }) => properties.op.const === 'setTags').properties.tags.type).toBe(
    'object',
  )
})
