import { expect } from 'vitest'
import { highStreet, node, test } from './high-street.ts'
import { PATIENT } from './pages.ts'

test('the picker offers what suits, writes what was meant, and learns of new presets', async () => {
  const editor = await highStreet()
  const { page, click, clicks, press, button } = editor
  const offered = () => page.getByLabel('Presets', { exact: true }).locator('bdi').allTextContents()
  const choose = async (query) => {
    await editor.type('Search presets', query)
    return (await editor.get(await editor.selected())).tags
  }
  const change = async (query) => {
    await button('Change preset').click()
    return choose(query)
  }

  await click([-150, -115])
  expect(await change('building')).toEqual({ building: 'yes' })
  expect(await change('restaurant')).toEqual({ building: 'yes', amenity: 'restaurant' })
  expect(await change('bakery')).toEqual({ building: 'yes', shop: 'bakery' })
  expect(await change('shop')).toEqual({ building: 'yes', shop: 'yes' })

  await press('2')
  await clicks([-200, 60], [-100, 60], [-100, 60])
  expect(await choose('tram')).toEqual({ railway: 'tram' })
  await press('1')
  await click([-150, 120])
  expect(await choose('village')).toEqual({ place: 'village' })
  await expect
    .poll(() => page.locator('.heading img').evaluate((image) => image.naturalWidth), PATIENT)
    .toBe(24)

  await press('3')
  await clicks([0, 60], [100, 60], [100, 120], [0, 60])
  await expect.poll(offered).toContain('Building')
  expect(await offered()).not.toContain('Motorway')
  await editor.call(
    'POST',
    '/presets',
    '<presets><item name="Quadrat"><key key="survey" value="plot"/></item></presets>',
  )
  await editor.field('Search presets').fill('quadrat')
  await expect.poll(offered, PATIENT).toEqual(['Quadrat'])
  expect(await choose('quadrat')).toEqual({ area: 'yes', survey: 'plot' })
  expect(editor.problems).toEqual([])
})

test('the search box takes names as people type them, and JOSM searches too, also offline', async () => {
  const editor = await highStreet({
    more: [node('n20', 0, 100, { name: 'Bus 1: Port => Gare' }), node('n21', 50, 100, { name: 'Street' })],
  })
  const { page } = editor
  const finds = async (text, names) => {
    await editor.type('Search the map', text)
    await expect
      .poll(() => page.getByLabel('Results').locator('bdi').allTextContents(), PATIENT)
      .toEqual(names)
  }
  await editor.tab('Search')
  for (const offline of [false, true]) {
    await page.context().setOffline(offline)
    await finds('zoe cafe', ['Café Zoë - Terrasse'])
    await finds('street', ['Street', 'High Street', 'High Street'])
    await finds('Café Zoë - Terrasse', ['Café Zoë - Terrasse'])
    await finds('Bus 1: Port => Gare', ['Bus 1: Port => Gare'])
    await finds('highway=path', ['Mill Path'])
    await finds('apartments', ['Block of flats'])
  }
})
