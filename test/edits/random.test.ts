import { expect, test } from 'vitest'
import { runCommand, withIds } from '../../shared/edits/index.ts'
import { nodePairs, pairKey } from '../../shared/geometry/node-graph.ts'
import { isWay } from '../../shared/model/feature.ts'
import { Draft } from '../../shared/model/graph.ts'
import { randomIds } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import { baseOf } from '../support/base.ts'
import { faults, seeded } from '../support/maps.ts'
import { editorOn } from './editor.ts'
import { editAtRandom, objectsOf, randomEdit, TOWN } from './random-edits.ts'

const RUNS = Number(process.env.WAYLOOM_RUNS ?? 50)
const base = baseOf(TOWN)

function eachSeed(run) {
  for (let seed = 1; seed <= RUNS; seed++) run(editorOn(base), seeded(seed), `seed ${seed}`)
}

function broken({ graph }) {
  const halves = objectsOf(graph)
    .filter(({ tags }) => tags.type === 'restriction')
    .filter(({ members }) =>
      ['from', 'via', 'to'].some((role) => !members.some((member) => member.role === role)),
    )
  return [...faults(graph, graph.edited.keys()), ...halves.map(({ id }) => `${id} is half a restriction`)]
}

const segments = ({ graph }) => nodePairs(objectsOf(graph).filter(isWay)).map(pairKey).sort()

test('every command keeps the invariants, and undo and redo right after it are exact', () => {
  eachSeed((editor, random, seed) => {
    for (let step = 0; step < 25; step++) {
      const before = objectsOf(editor.graph)
      const edit = editAtRandom(editor, random)
      const where = `${seed}: ${JSON.stringify(edit.commands)}`
      const after = objectsOf(editor.graph)
      expect(broken(editor), where).toEqual([])
      const undo = editor.undo(edit)
      expect([undo.spared, objectsOf(editor.graph)], where).toEqual([[], before])
      expect([editor.undo(undo).spared, objectsOf(editor.graph)], where).toEqual([[], after])
    }
  })
}, 170_000)

test('a run of edits is undone exactly by one patch of them all', () => {
  eachSeed((editor, random, seed) => {
    for (let step = 0; step < 5; step++) editAtRandom(editor, random)
    const before = objectsOf(editor.graph)
    const changes = Array.from({ length: 10 }, () => editAtRandom(editor, random).changes).flat()
    const { spared } = editor.undo({ changes: changes.reverse() })
    expect([spared, objectsOf(editor.graph)], seed).toEqual([[], before])
  })
}, 170_000)

test('undoing any earlier edit keeps the invariants, and a split or combine leaves no gap or overlap', () => {
  eachSeed((editor, random, seed) => {
    const history = []
    for (let step = 0; step < 40; step++) {
      history.push(editAtRandom(editor, random))
      if (random() < 0.5) continue
      const edit = history.at(-1 - Math.floor(random() * Math.min(8, history.length)))
      const where = `${seed}, step ${step}: ${JSON.stringify(edit.commands)}`
      const before = segments(editor)
      history.push(editor.undo(edit))
      expect(broken(editor), where).toEqual([])
      if (/splitWay|combineWays/.test(edit.commands?.[0].op)) expect(segments(editor), where).toEqual(before)
    }
  })
}, 170_000)

test('a command that refuses leaves its draft as it was', () => {
  let refused = 0
  eachSeed((editor, random, seed) => {
    for (let step = 0; step < 20; step++) {
      const draft = new Draft(editor.graph)
      try {
        runCommand(draft, withIds(randomEdit(editor.graph, random), randomIds(random))[0])
        editor.graph.apply(draft.changes())
      } catch (error) {
        if (!(error instanceof Refusal)) throw error
        refused++
        expect([draft.edited.size, draft.links], seed).toEqual([0, []])
      }
    }
  })
  expect(refused).toBeGreaterThan(RUNS)
}, 170_000)
