import sharp from 'sharp'
import { expect } from 'vitest'
import { formatAddress } from '../../clients/web/address.ts'
import { KEYS, openFirefox } from '../support/firefox.ts'
import { testWith } from '../support/reference.ts'
import { PATIENT, SLOW } from './pages.ts'
import { SECRET, setTags, view, village } from './village.ts'

testWith('firefox-esr', 'Xvfb')(
  'in Firefox a road is drawn and tagged, a clash is restored, and an offline edit outlives a reload',
  async () => {
    const { server, token, edit, eventually } = await village({ secret: SECRET })
    const page = await openFirefox({ width: 1000, height: 640 })
    /** The middle of the first element of a kind that has the text, once there is one. */
    const find = async (selector, text = '') => {
      const look = () =>
        page.evaluate(
          (selector, text) => {
            const element = [...document.querySelectorAll(selector)].find((one) =>
              one.textContent.includes(text),
            )
            element?.scrollIntoView({ block: 'nearest' })
            const box = element?.getBoundingClientRect()
            return box && [box.x + box.width / 2, box.y + box.height / 2]
          },
          selector,
          text,
        )
      await expect.poll(look, { ...PATIENT, message: `${selector} ${text}` }).not.toBeNull()
      return look()
    }
    const click = async (selector, text) => page.click(await find(selector, text))
    const shows = (selector) =>
      expect.poll(() => page.evaluate((one) => document.querySelector(one)?.value, selector), PATIENT)
    const [NAME, NAME_TAG] = ['input[title=name]', '[aria-label="Value of name"]']

    await page.goto(`${server.url}/${formatAddress({ view, token })}`)
    const [x, y] = await find('.map[aria-busy=false]')
    await find('.toolbar')
    const colour = async (left, top) =>
      (
        await sharp(await page.screenshot())
          .extract({ left: Math.round(left), top: Math.round(top), width: 1, height: 1 })
          .removeAlpha()
          .raw()
          .toBuffer()
      ).toString('hex')
    await expect.poll(() => colour(x - 180, y), PATIENT).toBe('ffffff')
    expect(await colour(x - 180, y + 80)).toBe('f6f4ef')

    await click('.toolbar button', 'Line')
    await page.click([x - 60, y])
    await page.click([x - 60, y + 120])
    await click('.hint button', 'Finish')
    await click('[aria-label="Search presets"]')
    await page.type(`residential road${KEYS.Enter}`)
    await click(NAME)
    await page.type(`Mill Lane${KEYS.Tab}`)
    const lane = '/features?q=name="Mill Lane"'
    await eventually(lane, ({ features }) => features[0]?.tags.highway).toBe('residential')
    await eventually('/features/w1', ({ nodes }) => nodes.length).toBe(3)

    await page.click([x + 100, y])
    await shows(NAME).toBe('East Street')
    await click(NAME)
    await page.type(' North')
    await edit(setTags('w2', { name: 'Theirs' }))
    await shows(NAME_TAG).toBe('Theirs')
    await page.type(KEYS.Enter)
    await click('.notice button', 'Restore')
    await eventually('/features/w2', ({ tags }) => tags.name).toBe('Theirs')

    await page.evaluate(() => navigator.serviceWorker.ready.then(() => true))
    await server.stop()
    await click('[aria-label="New key"]')
    await page.type(`lit=yes${KEYS.Enter}half`)
    await find('.status', 'Offline, 1 edit waiting')
    await page.reload()
    await find('.status', 'Offline, 1 edit waiting')
    await shows('[aria-label="New key"]').toBe('half')
    await server.restart()
    await find('.status', 'Typing')
    await eventually('/features/w2', ({ tags }) => tags).toEqual({
      highway: 'residential',
      name: 'Theirs',
      lit: 'yes',
    })
    // Firefox logs each try to reach the stopped server.
    expect(page.problems.filter((text) => !text.includes(server.wsUrl))).toEqual([])
  },
  SLOW,
)
