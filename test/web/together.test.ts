import { expect } from 'vitest'
import { between } from '../../clients/web/map/mercator.ts'
import { reference, testWith } from '../support/reference.ts'
import { openEditor, PATIENT, SLOW, startEditorServer } from './pages.ts'

const ROAD = 'w4097656'
const view = { zoom: 19, lat: 43.73965, lon: 7.4253 }
const TERTIARY_ROAD = 'fffbe6'

testWith('chromium', 'reference')(
  'two people map Monaco together, online and off',
  async () => {
    const server = await startEditorServer()
    await server.createWorkspace('monaco', reference('data/osm/monaco.osm.pbf'))
    const read = async (path) => (await server.request('GET', `/v1/workspaces/monaco${path}`)).body
    const ada = await openEditor(server, { view, user: 'Ada' })
    const ben = await openEditor(server, { view, user: 'Ben' })
    const road = await read(`/features/${ROAD}`)
    const [before, end] = await Promise.all(road.nodes.slice(-2).map((id) => read(`/features/${id}`)))
    const [x, y] = ada.spotOf(between(before, end, 0.5))

    // Ada draws a street off the road, and Ben sees it grow under her cursor.
    const middle = [x + 30, y + 100]
    expect(await ben.marked([x + 30, y + 60])).toBe(false)
    expect(await ben.colour(middle)).not.toBe(TERTIARY_ROAD)
    await ada.press('2')
    await ada.click([x + 1, y + 2])
    await ada.click([x + 30, y + 60])
    await ada.point([x + 30, y + 140])
    await expect.poll(() => ben.marked([x + 30, y + 60]), PATIENT).toBe(true)
    expect(await ben.page.locator('.cursor').textContent()).toBe('Ada')
    await ada.click([x + 30, y + 140])
    await ada.press('Enter')
    await ada.type('Search presets', 'tertiary')
    await ada.type('Name', 'Улица <b>新</b>')
    await expect.poll(() => ben.marked(middle), PATIENT).toBe(true)
    await ada.button('Deselect').click()
    await expect.poll(() => ben.colour([x + 33, y + 66]), PATIENT).toBe(TERTIARY_ROAD)
    await ben.click(middle)
    await expect.poll(ben.title, PATIENT).toBe('Улица <b>新</b>')
    const [street] = (await read('/features?q=Улица')).features
    expect(street.tags).toEqual({ highway: 'tertiary', name: 'Улица <b>新</b>' })
    const joined = [...road.nodes.slice(0, -1), street.nodes[0], end.id]
    expect((await read(`/features/${ROAD}`)).nodes).toEqual(joined)

    // Ben loses the network, and both change the road.
    await ben.page.evaluate(() => navigator.serviceWorker.ready)
    await ben.page.context().setOffline(true)
    await expect.poll(ben.status, PATIENT).toBe('Offline')
    expect(await ben.button('Go to Ada').count()).toBe(0)
    for (const person of [ada, ben]) await person.click(person.spotOf(between(before, end, 0.25)))
    await ben.type('Speed limit', '20')
    await ben.type('Reference', 'D 6')
    await ada.type('Speed limit', '40')
    await ada.type('Surface', 'sett')
    await expect.poll(ada.status, PATIENT).toBe('Saved')
    expect(await ben.status()).toBe('Offline, 2 edits waiting')

    // He reloads with no network, and has the page, the map, the forms, his selection and his edits.
    await expect.poll(() => ben.page.url()).toContain(`id=${ROAD}`)
    await ben.page.reload()
    await expect.poll(ben.tags, PATIENT).toEqual({ ...road.tags, maxspeed: '20', ref: 'D 6' })
    expect(await ben.status()).toBe('Offline, 2 edits waiting')
    expect(await ben.field('Speed limit').inputValue()).toBe('20')
    await expect.poll(() => ben.colour([x + 33, y + 66]), PATIENT).toBe(TERTIARY_ROAD)

    // He returns, both agree, and Ada has her value back with one click.
    await ben.page.context().setOffline(false)
    const merged = { ...road.tags, maxspeed: '20', ref: 'D 6', surface: 'sett' }
    for (const person of [ada, ben]) await expect.poll(person.tags, PATIENT).toEqual(merged)
    await expect.poll(ben.status, PATIENT).toBe('Saved')
    await ben.button('Go to Ada').waitFor()
    expect(await ada.page.locator('.notice p').textContent()).toMatch(
      /^Your edit gave way to Ben’s.*maxspeed=40 on “Avenue Princesse Alice”/,
    )
    expect(await ben.page.locator('.notice strong').textContent()).toBe('Ada’s edit gave way to yours')
    await ada.button('Restore').click()
    for (const person of [ada, ben])
      await expect.poll(person.tags, PATIENT).toEqual({ ...merged, maxspeed: '40' })
    expect(await read(`/features/${ROAD}`)).toMatchObject({
      tags: { ...merged, maxspeed: '40' },
      nodes: joined,
    })
    expect([...ada.problems, ...ben.problems]).toEqual([])
  },
  SLOW,
)
