import { expect, test } from 'vitest'
import { jsonPage } from '../../services/runtime/json-list.ts'

/** A page of events 1 to `count`, each with this much white space, which is left out again as it is read. */
async function page(head, count, padding) {
  async function* events() {
    for (let seq = 1; seq <= count; seq++) yield { seq }
  }
  const spaces = ' '.repeat(padding)
  let text = ''
  for await (const piece of jsonPage(head, 'events', events(), ({ seq }) => seq + spaces))
    text += piece.slice(0, 100)
  return JSON.parse(text)
}

test('a page that would be too long to parse ends early, and says where to go on', async () => {
  expect(await page({ seq: 9, next: 8 }, 8, 2 ** 26)).toEqual({ seq: 9, events: [1, 2, 3, 4], next: 4 })
})

test('a page that fits has `next` only if it was given one', async () => {
  expect(await page({ seq: 9 }, 2, 0)).toEqual({ seq: 9, events: [1, 2] })
  expect(await page({ seq: 9, next: 2 }, 2, 0)).toEqual({ seq: 9, events: [1, 2], next: 2 })
})
