import { expect } from 'vitest'
import { openEditor, PATIENT } from './pages.ts'
import { test, view, village } from './village.ts'

test('a dropped table is settled in a dialog and added to the map, or made a workspace', async () => {
  const { server, eventually } = await village()
  const { page, button, field } = await openEditor(server, { workspace: 'village', view, user: 'ada' })
  const drop = (text) =>
    page.evaluate((text) => {
      const dataTransfer = new DataTransfer()
      dataTransfer.items.add(new File([text], 'trees.csv'))
      document.body.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true, cancelable: true }))
    }, text)

  await drop('a;b;natural\n48,0001;4,0001;tree\n;;tree\n')
  await button('Check').click()
  await page.getByText(/The table has no columns/).waitFor()
  await field('Latitude column (--lat)').fill('a')
  await field('Longitude column (--lon)').fill('b')
  await button('Check').click()
  await page.getByText('It adds 1 object, changes 0 and deletes 0.').waitFor()
  await page.getByText(/no position were left out: line 3/).waitFor()
  await button('Add').click()
  await eventually('/features?q=natural=tree', ({ features }) => features).toMatchObject([
    { lat: 48.0001, lon: 4.0001 },
  ])
  await page.getByText(/^1 object changed/).waitFor()

  await drop('Trees\nlat,lon\n1,2\n')
  await button('Make a new workspace instead').click()
  await button('Create').click()
  await page.getByText(/above the header were left out/).waitFor()
  await button('Open').click()
  await expect.poll(() => page.url(), PATIENT).toContain('#workspace=trees')
})
