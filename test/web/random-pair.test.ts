import { setTimeout as sleep } from 'node:timers/promises'
import { expect } from 'vitest'
import { formatAddress } from '../../clients/web/address.ts'
import { diffTags } from '../../shared/model/tags.ts'
import { seeded } from '../support/maps.ts'
import { testWith } from '../support/reference.ts'
import { openEditor, PATIENT, SLOW } from './pages.ts'
import { view, village, withResolvers } from './village.ts'

// Two people type, click and draw at once. Each notes what they meant, and the log is held against that.
// The seed fixes what each does. How their acts interleave is up to the machine, and must not matter.

const ACTS = Number(process.env.WAYLOOM_EDITOR_ACTS ?? 8)
const SEED = Number(process.env.WAYLOOM_EDITOR_SEED ?? 1)
/** Few, so that the two meet often. */
const STREETS = { w1: [-150, 0], w2: [150, 0] }
/** The letters of the editor's shortcuts, which would do harm if they reached the map. */
const WORDS = ['rvm', 'x2d', 'c3a', 'qos']

class Person {
  /** What was typed and confirmed, each `{id, key, value, shown}`. Every value is unique. */
  typed = []
  removed = []
  lines = []
  acts = []
  #count = 0
  #offline = false
  #selected

  constructor(name, editor, random, side) {
    Object.assign(this, { name, editor, random, side })
  }

  pick = (list) => list[Math.floor(this.random() * list.length)]
  /** The pauses are part of the input: nothing is waited for by them. */
  pause = (most = 400) => sleep(this.random() * most)
  #word = () => `${this.pick(WORDS)}${this.name}${++this.#count}`

  async act() {
    const act = this.pick(['type', 'type', 'type', 'type', 'type', 'addAndRemove', 'draw', 'pan', 'network'])
    this.acts.push(act)
    await this[act]()
    await this.pause()
  }

  async #select(id = this.random() < 0.8 ? 'w1' : 'w2') {
    if (id !== this.#selected) await this.editor.click(STREETS[id])
    this.#selected = id
    await this.editor.page.locator(`.heading small[title=${id}]`).waitFor()
    return id
  }

  /** With `meet`, they type the first street's name and wait half way for the other to do so too. */
  async type(meet) {
    const { editor } = this
    const { page } = editor
    const id = await this.#select(meet && 'w1')
    const [key, label] = this.pick([
      ['name', 'Name'],
      ['name', 'Value of name'],
      ...(meet ? [] : [['maxspeed', 'Speed limit']]),
    ])
    const field = editor.field(label)
    await field.evaluate((input) => {
      input.addEventListener('beforeinput', () => Object.assign(window, { shown: input.value }), {
        once: true,
      })
    })
    const value = this.#word()
    await field.press('Control+a')
    await page.keyboard.type(value.slice(0, 3), { delay: 40 })
    const shown = await page.evaluate(() => window.shown)
    await meet?.()
    await this.pause(1500)
    if (this.random() < 0.1 && !this.#offline) await this.#reloadWhileTyping(id)
    await page.keyboard.type(value.slice(3), { delay: 40 })
    const ending = meet ? 'Enter' : this.pick(['Enter', 'Enter', 'Tab', 'Escape', 'field', 'map'])
    if (ending === 'field') await editor.field('New value').click()
    else if (ending === 'map') await editor.click(STREETS[id])
    else await editor.press(ending)
    if (ending !== 'Escape') this.typed.push({ id, key, value, shown })
  }

  async #reloadWhileTyping(id) {
    const { page } = this.editor
    await expect.poll(() => page.url(), PATIENT).toContain(`id=${id}`)
    await page.reload()
    await page.locator('input[data-draft]:focus').waitFor()
  }

  async addAndRemove() {
    const { editor } = this
    const id = await this.#select()
    const keys = [this.#word(), this.#word()]
    for (const key of keys) {
      await editor.field('New key').click()
      await editor.page.keyboard.type(`${key}=${key}\n`)
      this.typed.push({ id, key, value: key, shown: '' })
    }
    await editor.button(`Remove ${keys[0]}`).dblclick()
    this.removed.push(`${id} ${keys[0]}`)
  }

  /** Each draws on their own half of the empty land south of the streets, never twice through one spot. */
  async draw() {
    const { editor } = this
    const place = this.lines.length
    const [x, y] = [this.side * (20 + 22 * (place % 11)), 40 + 60 * Math.floor(place / 11)]
    if (y > 300) return
    await editor.button('Line').click()
    this.#selected = undefined
    for (const spot of [
      [x, y],
      [x, y + 35],
    ]) {
      await this.pause()
      await editor.click(spot)
    }
    const finished = this.random() < 0.7
    await editor
      .field('Hint')
      .getByRole('button', { name: finished ? 'Finish' : 'Cancel' })
      .click()
    if (finished) this.lines.push(`${x},${y} ${x},${y + 35}`)
  }

  async pan() {
    const { editor } = this
    const { page } = editor
    await editor.point([0, -160])
    await page.mouse.down()
    await page.mouse.move(...editor.pixel([60, -120]), { steps: 3 })
    await sleep(250)
    await page.mouse.up()
    const home = formatAddress({ view }).slice(1)
    await expect.poll(() => page.url(), PATIENT).not.toContain(home)
    const back = () =>
      page.evaluate((home) => {
        const there = location.hash.includes(home)
        if (!there) location.hash = location.hash.replace(/map=[^&]*/, home).replace(/&id=.*/, '')
        return there
      }, home)
    await expect.poll(back, { ...PATIENT, interval: 400 }).toBe(true)
    this.#selected = undefined
  }

  async network(offline = !this.#offline) {
    this.#offline = offline
    await this.editor.page.context().setOffline(offline)
  }

  /** All that they meant to save, as `deedsOf` words it. */
  get meant() {
    return [
      ...this.typed.map(({ id, key, value }) => `${this.name} sets ${id} ${key} ${value}`),
      ...this.removed.map((tag) => `${this.name} sets ${tag} null`),
      ...this.lines.map((line) => `${this.name} draws ${line}`),
    ].sort()
  }
}

function deedsOf({ actor, changes }, spotOf) {
  const made = changes.filter(({ before }) => !before).map(({ after }) => after)
  const way = made.find(({ nodes }) => nodes)
  if (way && made.length === changes.length && made.length === way.nodes.length + 1) {
    const spots = way.nodes.map((id) => spotOf(made.find((one) => one.id === id)).map(Math.round))
    return [`${actor} draws ${spots.join(' ')}`]
  }
  return changes.flatMap(({ id, before, after }) => {
    const shape = (feature) => JSON.stringify({ ...feature, tags: undefined })
    if (shape(before) !== shape(after)) return `${actor} reshapes ${id}`
    return Object.entries(diffTags(before.tags, after.tags)).map(
      ([key, value]) => `${actor} sets ${id} ${key} ${value}`,
    )
  })
}

testWith('chromium')(
  `two people at random save what they meant, and hear of all that gave way (seed ${SEED})`,
  async () => {
    const { server, call } = await village()
    const join = async (name, index) => {
      const editor = await openEditor(
        server,
        { view, user: name },
        { viewport: { width: 1000, height: 1000 } },
      )
      return new Person(name, editor, seeded(2 * SEED + index), index ? 1 : -1)
    }
    const people = await Promise.all(['Ada', 'Ben'].map(join))
    const log = async () => (await call('GET', '/events?limit=1000')).events
    const deeds = async ({ name, editor }) =>
      (await log()).flatMap((event) => (event.actor === name ? deedsOf(event, editor.spotOf) : [])).sort()

    const arrivals = people.map(withResolvers)
    const work = async (person, index) => {
      // However short the run, it has one clash.
      await person.type(() => {
        arrivals[index].resolve()
        return arrivals[1 - index].promise
      })
      for (let act = 0; act < ACTS; act++) {
        await person.act()
        if ((await person.editor.status()) === 'Saved')
          expect(await deeds(person), String(person.acts)).toEqual(person.meant)
      }
      await person.network(false)
      await expect.poll(person.editor.status, PATIENT).toBe('Saved')
    }
    await Promise.all(people.map(work))
    for (const person of people) expect(await deeds(person)).toEqual(person.meant)

    // A value gave way if the one who typed over it had not been shown it.
    const typed = new Map(
      people.flatMap(({ name, typed }) => typed.map((one) => [one.value, { ...one, name }])),
    )
    const overridden = (await log()).flatMap(({ actor, changes, notices }) =>
      changes.flatMap(({ before, after }) =>
        Object.entries(diffTags(before?.tags ?? {}, after.tags)).flatMap(([key, value]) => {
          const lost = typed.get(before.tags[key])
          if (!lost || lost.name === actor || typed.get(value).shown === lost.value) return []
          expect(notices).toContainEqual(
            expect.objectContaining({ key, value: lost.value, author: lost.name }),
          )
          return `${key}=${lost.value} `
        }),
      ),
    )
    expect(overridden.length).toBeGreaterThan(0)
    for (const { editor } of people) {
      const unread = () => editor.page.locator('.bell').getAttribute('aria-label')
      const { length } = (await log()).flatMap(({ notices }) => notices)
      await expect.poll(unread, PATIENT).toBe(length > 0 ? `Notices, ${length} unread` : 'Notices')
      await editor.page.locator('.bell').click()
      const told = await editor.page.getByRole('dialog').textContent()
      expect(overridden.filter((words) => !told.includes(words))).toEqual([])
      await editor.press('Escape')
      for (const [id, spot] of Object.entries(STREETS)) {
        await editor.click(spot)
        await expect.poll(editor.tags, PATIENT).toEqual((await call('GET', `/features/${id}`)).tags)
      }
      expect(editor.problems).toEqual([])
    }
    if (process.env.WAYLOOM_EDITOR_ACTS)
      console.log(`${(await log()).length} edits, ${overridden.length} values overridden`)
  },
  SLOW + ACTS * 10_000,
)
