import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { run } from '../../services/app/commands/validate.ts'
import { runWayloom, tempFolder } from '../support/server.ts'
import { PRESETS } from './support.ts'

const MAP = `<osm version="0.6">
  <node id="1" lat="1.5" lon="2.5"><tag k="amenity" v="bench"/><tag k="nmae" v="Rest"/><tag k="sides" v="west"/></node>
</osm>`

function file(name, text) {
  const path = join(tempFolder(), name)
  writeFileSync(path, text)
  return path
}

async function validate(...args) {
  const printed = []
  for (const stream of ['log', 'error']) {
    const spy = vi.spyOn(console, stream).mockImplementation((text) => printed.push(text))
    onTestFinished(() => spy.mockRestore())
  }
  return { code: await run(args), text: printed.join('\n') }
}

test('prints a line an issue, and fails', async () => {
  expect(await runWayloom(['validate', file('map.osm', MAP)])).toEqual({
    code: 1,
    stdout:
      'warning misspelt-key n1 at 1.5000000,2.5000000: The key "nmae" looks like a misspelling of "name"\n1 warning\n',
    stderr: '',
  })
}, 30_000)

test('writes JSON and GeoJSON, by the presets given', async () => {
  const args = [file('map.osm', MAP), '--presets', file('presets.xml', PRESETS), '--format']
  const { issues } = JSON.parse((await validate(...args, 'json')).text)
  expect(issues.map(({ code }) => code)).toEqual(['misspelt-key', 'value-not-in-list'])
  expect(JSON.parse((await validate(...args, 'geojson')).text)).toMatchObject({
    type: 'FeatureCollection',
    features: issues.map(({ id, code }) => ({
      id,
      geometry: { type: 'Point', coordinates: [2.5, 1.5] },
      properties: { code },
    })),
  })
})

test.each([
  [['--fail-on', 'error'], 0],
  [['--fail-on', 'info'], 1],
  [['--fail-on', 'never'], 0],
  [['--ignore', 'other,misspelt-key'], 0],
  [['--bbox', '0,0,1,1'], 0],
  [['--bbox', '2,1,3,2'], 1],
])('%j exits with %i', async (flags, code) => {
  expect((await validate(file('map.osm', MAP), ...flags)).code).toBe(code)
})

test('tells of odd presets and of an --ignore that has no effect, apart from the report', async () => {
  const presets = file('odd.xml', '<presets>\n<item name="A" type="nod"/></presets>')
  const args = [file('map.osm', MAP), '--presets', presets, '--ignore', 'mispelt-key', '--format', 'json']
  const { stdout, stderr } = await runWayloom(['validate', ...args])
  expect(JSON.parse(stdout)).toHaveProperty('issues')
  expect(stderr).toContain(`${presets}, line 2, column 1: "nod" is not one of the types`)
  expect(stderr).toContain('--ignore mispelt-key matches no issue')
}, 30_000)

test('exits with 2 where nothing could be checked', async () => {
  expect(await validate(join(tempFolder(), 'absent.osm'))).toEqual({
    code: 2,
    text: expect.stringMatching(/There is no file .*absent\.osm/),
  })
  expect((await validate(file('cut.osm', MAP.slice(0, 60)))).code).toBe(2)
  expect((await validate(file('map.osm', MAP), '--presets', file('bad.xml', '<presets><item'))).code).toBe(2)
  await expect(validate('map.osm', '--format', 'pdf')).rejects.toMatchObject({ code: 'bad-usage' })
})
