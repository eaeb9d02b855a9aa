import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { unzipSync, zipSync } from 'fflate'
import { mo, po } from 'gettext-parser'
import { describe, expect, test } from 'vitest'
import { parseManifest } from '../../services/plugin-host/package/manifest.ts'
import { loadOrder } from '../../services/plugin-host/package/order.ts'
import { openPackage, packFolder } from '../../services/plugin-host/package/package.ts'
import { compareVersions } from '../../services/plugin-host/package/version.ts'
import { findPlugins } from '../../services/plugin-host/repository/runtime.ts'
import { loadTranslations } from '../../services/plugin-host/worker/translations.ts'
import { tempFolder } from '../support/server.ts'
import { manifestOf, writePlugin } from './support.ts'

const json = (value) => Buffer.from(JSON.stringify(value))
const manifest = (id, more) => parseManifest(json(manifestOf(id, more)), 'plugin.json', 'zip')
const zip = (more, files = {}, top = '') =>
  zipSync({ [`${top}plugin.json`]: json(manifestOf('a', more)), [`${top}index.js`]: json(0), ...files })

test('versions compare by number', () => {
  expect(['1.10.1', '1.2.0', '2', '1.10'].sort(compareVersions)).toEqual(['1.2.0', '1.10', '1.10.1', '2'])
  expect(compareVersions('1.2', '1.2.0')).toBe(0)
})

test.each([
  [{ id: '../a' }, /id: expected lower-case/],
  [{ version: '1.0-beta' }, /version: expected numbers/],
  [{ entry: '../index.js' }, /entry: expected a path inside/],
  [{ entry: 'main.js' }, /lacks its entry, main.js/],
  [{ icon: 'a.png' }, /lacks its icon/],
  [{ icon: 'index.js' }, /icon: expected a .png or .svg/],
  [{ version: 1.1 }, /version: expected a version in quotes/],
  [{ entry: undefined }, /entry: is missing/],
  [{ description: { de: 'x' } }, /description/],
  [{ minServerVersion: undefined }, /minServerVersion/],
  [{ link: 'javascript:alert(1)' }, /link/],
  [{ settings: { type: 'nonsense' } }, /settings is not a JSON Schema/],
  [{ version: '1.0.1' }, /a-1.0.0.zip does not match its manifest.*a-1.0.1.zip/],
])('a package with %j is refused', (more, message) => {
  expect(() => openPackage(zip(more), 'a-1.0.0.zip')).toThrow(message)
})

test.each(['../x', '/x', 'lib/../../x', '..\\x', 'C:/x'])('a zip with the path %s is refused', (path) => {
  expect(() => openPackage(zip({}, { [path]: json(0) }), 'a-1.0.0.zip')).toThrow(/leads out of its folder/)
})

test('a zip is refused if it is cut short or unpacks too large, and read if it is of a whole folder', () => {
  expect(() => openPackage(zip().subarray(0, 100), 'a-1.0.0.zip')).toThrow(/not a whole zip/)
  const bomb = Buffer.from(zip({}, { large: [json(0), { level: 0 }] }))
  bomb.writeUInt32LE(2 ** 30, bomb.lastIndexOf('504b0102', undefined, 'hex') + 24)
  expect(() => openPackage(bomb, 'a-1.0.0.zip')).toThrow(/128 MB/)
  const fromFinder = zip({}, { '__MACOSX/a/._index.js': json(0) }, 'a/')
  expect(openPackage(fromFinder, 'a-1.0.0.zip').manifest).toMatchObject({ id: 'a', stage: 50, early: false })
})

test('a manifest is read as editors save it, and a slip in it is named', async () => {
  const text = JSON.stringify(manifestOf('a', { author: 'Zoë' }), null, 2)
  const pack = (contents) => packFolder(writePlugin(tempFolder(), 'a', '', {}, { 'plugin.json': contents }))
  const fromNotepad = Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le')
  expect((await pack(fromNotepad)).manifest.author).toBe('Zoë')
  await expect(pack(Buffer.from(text, 'latin1'))).rejects.toThrow(
    /Line 7 is not valid UTF-8. Save the file as UTF-8$/,
  )
  await expect(pack(text.replace('"index.js",', '"index.js"'))).rejects.toThrow(/is not JSON: .* in line 5$/)
  await expect(pack(text.replace('author', 'autor'))).rejects.toThrow('Unrecognized key: "autor"')
  expect(openPackage(zip({ fromLater: true }), 'a-1.0.0.zip').manifest.id).toBe('a')
})

test('packing is repeatable, and leaves out secrets and earlier packages', async () => {
  const clean = await packFolder(writePlugin(tempFolder(), 'a'))
  const clutter = { '.env': 'x', 'plugin-settings.json': '{}', 'a-0.9.zip': 'x', 'wayloom-data/lock': '' }
  expect((await packFolder(writePlugin(tempFolder(), 'a', '', {}, clutter))).sha256).toBe(clean.sha256)
})

test('packing takes the libraries that a plugin runs on, and not those for its development', async () => {
  const packages = { 'node_modules/needed': {}, 'node_modules/@tools/big': { dev: true } }
  const files = Object.fromEntries(Object.keys(packages).map((path) => [`${path}/index.js`, '']))
  files['node_modules/.package-lock.json'] = json({ packages })
  const { bytes } = await packFolder(writePlugin(tempFolder(), 'a', '', {}, files))
  expect(Object.keys(unzipSync(bytes))).toEqual(['index.js', 'node_modules/needed/index.js', 'plugin.json'])
})

test('load order follows requirements, then early and stage, and names what is wrong', () => {
  const good = [
    manifest('a'),
    manifest('b', { stage: 10, requires: ['c'] }),
    manifest('c', { stage: 90 }),
    manifest('d', { early: true, stage: 99 }),
    manifest('e', { stage: 49 }),
  ]
  expect(loadOrder(good)).toEqual({ order: ['d', 'c', 'b', 'e', 'a'], problems: new Map() })
  const bad = [
    manifest('a', { requires: ['b'] }),
    manifest('b', { requires: ['a'] }),
    manifest('c', { requires: ['constructor'] }),
    manifest('d', { requires: { c: '1.1' } }),
  ]
  expect(Object.fromEntries(loadOrder(bad).problems)).toEqual({
    a: 'The requirements form a cycle: a → b → a',
    b: 'The requirements form a cycle: a → b → a',
    c: 'c requires constructor, which is missing',
    d: 'd requires c 1.1 or later, and 1.0.0 is installed',
  })
})

test('a folder yields the newest version that can run, and a reason for each plugin that cannot', async () => {
  const folder = tempFolder()
  for (const more of [{ version: '1.2.0' }, { version: '1.10.1' }, { version: '2.0', minServerVersion: '9' }])
    writeFileSync(join(folder, `a-${more.version}.zip`), zip(more))
  writeFileSync(join(folder, 'junk-1.0.zip'), 'junk')
  writePlugin(folder, 'future', '', { minServerVersion: '9' })
  mkdirSync(join(folder, 'unrelated'))
  expect((await findPlugins(folder, '0.1.0')).filter(({ source }) => source !== 'bundled')).toMatchObject([
    { id: 'a', version: '1.10.1', problem: undefined },
    { id: 'future', problem: 'future 1.0.0 needs Wayloom 9 or later, and this is 0.1.0' },
    { id: 'junk', problem: expect.stringMatching(/not a whole zip/) },
  ])
})

describe('translations', () => {
  const POLISH = `msgid ""
msgstr ""
"Content-Type: text/plain; charset=UTF-8\\n"
"Plural-Forms: nplurals=3; plural=(n==1 ? 0 : n%10>=2 && n%10<=4 && (n%100<10 || n%100>=20) ? 1 : 2);\\n"

msgid "{n} node by {0}"
msgid_plural "{n} nodes by {0}"
msgstr[0] "{0}: {n} węzeł"
msgstr[1] "{0}: {n} węzły"
msgstr[2] "{0}: {n} węzłów"

msgctxt "shop"
msgid "Open"
msgstr "Otwarte"

#, fuzzy
msgid "Open"
msgstr "Zgadnięte"
`
  const latin2 = { ę: '\xea', ł: '\xb3' }

  test.each([
    ['UTF-8', 'pl.po', POLISH],
    ['a byte-order mark and CRLF', 'pl.po', `\ufeff${POLISH.replaceAll('\n', '\r\n')}`],
    ['UTF-16', 'pl.po', Buffer.from(`\ufeff${POLISH}`, 'utf16le')],
    [
      'ISO 8859-2',
      'pl.po',
      Buffer.from(
        POLISH.replace('UTF-8', 'ISO-8859-2').replace(/[ęł]/g, (letter) => latin2[letter]),
        'latin1',
      ),
    ],
    ['a compiled file', 'pl.mo', mo.compile(po.parse(POLISH.split('#, fuzzy')[0]))],
  ])('have plurals and context, from %s', async (_, name, contents) => {
    const folder = tempFolder()
    writeFileSync(join(folder, name), contents)
    const translator = await loadTranslations(folder)
    const { tr, trc, trn } = translator(['fr', 'pl-PL'])
    const nodes = (count) => trn('{n} node by {0}', '{n} nodes by {0}', count, '{n}')
    expect([1, 22, 12].map(nodes)).toEqual(['{n}: 1 węzeł', '{n}: 22 węzły', '{n}: 12 węzłów'])
    expect([trc('shop', 'Open'), tr('Open'), tr('constructor')]).toEqual(['Otwarte', 'Open', 'constructor'])
    expect(translator(['en', 'pl']).trc('shop', 'Open')).toBe('Open')
  })

  test.each([
    [/msgstr\[1\].*/, '', '"{n} node by {0}" has 2 plural forms, and Plural-Forms says 3'],
    [/"Plural-Forms.*/, '', '"{n} node by {0}" has 3 plural forms, and there is no Plural-Forms header'],
    [/plural=[^;]*/, 'plural=n==1 ? 0', 'its plural rule is not one: n==1 ? 0'],
    [/plural=[^;]*/, 'plural=n(1)', 'its plural rule is not one: n(1)'],
  ])('are refused if %s is "%s"', async (part, slip, message) => {
    const folder = tempFolder()
    writeFileSync(join(folder, 'pl.po'), POLISH.replace(part, slip))
    await expect(loadTranslations(folder)).rejects.toThrow(`locales/pl.po cannot be read: ${message}`)
  })
})
