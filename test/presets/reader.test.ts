import { readFileSync } from 'node:fs'
import { zipSync } from 'fflate'
import { describe, expect, test } from 'vitest'
import { fieldsOf, valuesOf } from '../../shared/presets/index.ts'
import { reference, referenceLines, testWith } from '../support/reference.ts'
import { names, presetsIn, read, refusalOf } from './files.ts'

const formOf = (parts) => presetsIn(`<item name="A">${parts}</item>`)[0].form
const zip = (files) => zipSync(Object.fromEntries(Object.entries(files).map(([k, v]) => [k, Buffer.from(v)])))
const CAFE =
  '<presets><item name="Café €" icon="icons/cup"><key key="amenity" value="cafe"/></item></presets>'

for (const name of [
  'georgia-pois',
  'lanelet2',
  'openrailwaymap-infrastructure',
  'russian-shops-moscow-bom',
]) {
  testWith('reference')(`${name} has the presets that JOSM finds in it`, () => {
    const { presets } = read(readFileSync(reference(`data/presets/${name}.xml`)))
    const found = presets.map(({ fullName, types }) => ({ name: fullName, types: types?.toSorted() ?? null }))
    expect(found).toEqual(referenceLines(`expected/catalog.${name}.jsonl`))
  })
}

describe('elements', () => {
  test('what a file says of itself keeps its translations', () => {
    const { about } = read(
      '<presets shortdescription="Rail" de.shortdescription="Bahn" pt_BR.description="Trens"/>',
    )
    expect(about).toEqual({
      title: 'Rail',
      translations: { de: { title: 'Bahn' }, 'pt-br': { description: 'Trens' } },
    })
  })

  test('groups give full names, and separators are kept', () => {
    const presets = presetsIn(
      '<group name="A"><group name="B"><item name="C"/></group><separator/><item name="D"/></group><item name="E"/>',
    )
    expect(names(presets)).toEqual(['A/B/C', 'A/D', 'E'])
    expect(presets.map((preset) => preset.separated)).toEqual([undefined, true, undefined])
  })

  test('a text field has all that a form needs', () => {
    const xml = `<text key="ref" text="Number" de.text="Nummer" default="1" length="4" use_last_as_default="force"
      auto_increment="-2, +1" alternative_autocomplete_keys="a, b" value_template="{x}" match="key"
      icon="https://example.org/a.png" icon_size="20"/>`
    expect(formOf(xml)).toEqual([
      {
        kind: 'text',
        key: 'ref',
        text: 'Number',
        default: '1',
        length: 4,
        useLastAsDefault: 'force',
        autoIncrement: [-2, 1],
        autocompleteKeys: ['a', 'b'],
        valueTemplate: '{x}',
        match: 'key',
        icon: 'https://example.org/a.png',
        iconSize: 20,
        translations: { de: { text: 'Nummer' } },
      },
    ])
  })

  test.each([
    ['<combo key="k" values="a,b\\,c,d\\\\"/>', ['a', 'b,c', 'd\\']],
    ['<combo key="k" values=",a, b,a,"/>', ['a', 'b']],
    ['<combo key="k" values="a,b|c" delimiter="|"/>', ['a,b', 'c']],
    ['<multiselect key="k" values="a,b;c\\;d"/>', ['a,b', 'c;d']],
    ['<combo key="k" values="a"><list_entry value="b"/></combo>', ['b']],
    ['<combo key="k" values="&lt;&#233;&#x1F68C;,&amp;amp;,a&b"/>', ['<é🚌', '&amp;', 'a&b']],
    ['<check key="k" value_on="1" value_off="0"/>', ['1', '0']],
    ['<check key="k" disable_off="true"/>', ['yes']],
  ])('%s names the values %j', (xml, values) => expect(valuesOf(formOf(xml)[0])).toEqual(values))

  test('display values, descriptions and translations stay with their values', () => {
    const [{ choices }] = formOf(
      '<combo key="k" values=",a,b" display_values="None,A,B" short_descriptions="-,first,second" pt_BR.display_values="Nada,Um,Dois"/>',
    )
    expect(choices[1]).toEqual({
      value: 'b',
      text: 'B',
      description: 'second',
      translations: { 'pt-br': { text: 'Dois' } },
    })
  })

  test('values_from gives the countries, and a method that is not known leaves the list open', () => {
    const [countries, unknown] = formOf(
      '<combo key="k" values_from="java.util.Locale#getISOCountries"/><combo key="k" values_from="a.B#c" editable="false"/>',
    )
    expect(valuesOf(countries)).toHaveLength(249)
    expect(valuesOf(countries)).toEqual(expect.arrayContaining(['GB', 'MC', 'SS']))
    expect(unknown).toMatchObject({ choices: [], editable: true })
  })

  test('layout is kept in order, without links that are not web addresses', () => {
    const xml = `<label text="Hi"/><space/><item_separator/><link wiki="Key:lit"/><link href="javascript:x()"/>
      <link href="https://example.org" de.href="javascript:x()"/><preset_link preset_name="B"/>
      <optional><checkgroup columns="2"><check key="a" default="off"/></checkgroup></optional>`
    expect(formOf(xml)).toMatchObject([
      { kind: 'label', text: 'Hi' },
      { kind: 'space' },
      { kind: 'separator' },
      { kind: 'link', href: 'https://wiki.openstreetmap.org/wiki/Key:lit' },
      { kind: 'presetLink', preset: 'B' },
      { kind: 'optional', form: [{ kind: 'checkgroup', columns: 2, form: [{ key: 'a', default: 'no' }] }] },
    ])
  })

  test('references bring in fields, entries and roles, from before or after', () => {
    const [preset] = presetsIn(`<chunk id="entries"><list_entry value="x"/></chunk>
      <chunk id="field"><combo key="k"><reference ref="entries"/><list_entry value="y"/></combo></chunk>
      <item name="A"><reference ref="field"/><roles><reference ref="roles"/><role key=""/></roles></item>
      <chunk id="roles"><role key="l_\\d" regexp="true" requisite="required" count="2" type="way" member_expression="a=b"/></chunk>`)
    expect(fieldsOf(preset).map(valuesOf)).toEqual([['x', 'y']])
    expect(preset.roles).toEqual([
      { key: 'l_\\d', regexp: true, required: true, count: 2, types: ['way'], memberExpression: 'a=b' },
      { key: '', regexp: false, required: false, types: null },
    ])
  })

  test('odd attributes and elements get one warning each, and the rest is read', () => {
    const { presets, warnings } = read(`<presets>
<item name="A" type="node,area" __proto__="x">
<text key="a" length="long" required="true"/>
<text key="b" required="true"/>
<text/>
<slider/>
<combo key="c" values="a,b" display_values="A"/>
</item></presets>`)
    expect(presets[0].types).toEqual(['node'])
    expect(fieldsOf(presets[0]).map((field) => field.key)).toEqual(['a', 'b', 'c'])
    expect(warnings.map(({ line, count, message }) => `${line} ${count} ${message}`)).toEqual([
      '2 1 Attribute __proto__ is not known on <item>',
      '2 1 "area" is not one of the types node, way, closedway, multipolygon, relation',
      '3 1 length="long" is not understood and is ignored',
      '3 2 Attribute required is deprecated: use match instead',
      '5 1 <text> has no key and is left out',
      '6 1 <slider> does not belong in a preset and is left out',
      '7 1 display_values has 1 entries for 2 values and is ignored',
    ])
  })
})

describe('files as they are saved', () => {
  const declared = (encoding) => `<?xml version="1.0" encoding="${encoding}"?>\r\n${CAFE}`
  test.each([
    ['a byte-order mark', `\ufeff${declared('UTF-8')}`],
    ['UTF-16', Buffer.from(`\ufeff${declared('UTF-16')}`, 'utf16le')],
    ['a code page', Buffer.from(declared('windows-1252').replace('€', '\x80'), 'latin1')],
    ['a blank first line', `\n${declared('UTF-8')}`],
    ['a namespace prefix', CAFE.replace(/<(\/?)/g, '<$1p:').replace('>', ' xmlns:p="urn:x">')],
    ['the old root element', CAFE.replaceAll('presets', 'annotations')],
    ['a DOCTYPE', `<!DOCTYPE presets>${CAFE}`],
  ])('with %s', (_, file) => expect(read(file).presets).toEqual(read(CAFE).presets))

  test('a zip gives its preset file, not its style, and the icons named in it', () => {
    const files = {
      '__MACOSX/t/._presets.xml': 'x',
      't/a.xml': '<rules/>',
      't/presets.xml': CAFE,
      't/icons/cup.svg': '<svg/>',
      't/unused.png': 'x',
    }
    const { presets, icons } = read(zip(files))
    expect(presets[0].icon).toBe('icons/cup.svg')
    expect([...icons].map(([name, icon]) => [name, icon.type])).toEqual([['icons/cup.svg', 'image/svg+xml']])
  })

  test.each(['utf8', 'utf16le'] as const)(
    'a zipped repository gives its presets in %s, whatever their name',
    (encoding) => {
      const { presets, warnings } = read(
        zip({
          'repo/preset-style.xml': '<rules/>',
          'repo/josm/team.xml': Buffer.from(`\ufeff${CAFE}`, encoding),
          'repo/icons/cup.svg': '<svg/>',
        }),
      )
      expect([presets, warnings]).toMatchObject([[{ name: 'Café €', icon: 'icons/cup.svg' }], []])
    },
  )

  test('a second preset file in a zip is not dropped in silence', () => {
    const { presets, warnings } = read(zip({ 'a.xml': CAFE, 'b.xml': CAFE, 'icons/cup.png': 'x' }))
    expect(presets).toHaveLength(1)
    expect(warnings).toMatchObject([{ message: 'Only a.xml is read from the zip: load b.xml by itself' }])
  })

  test.each([
    ['as it is', 'café.png'],
    ['decomposed', 'café.png'.normalize('NFD')],
    ['in UTF-8 taken for Latin-1', Buffer.from('café.png'.normalize('NFD')).toString('latin1')],
  ])('an icon is found whose name the zip has %s', (_, path) => {
    const files = { 'a.xml': '<presets><item name="A" icon="café.png"/></presets>', [path]: 'x' }
    expect(read(zip(files)).presets[0].icon).toBe('café.png')
  })
})

describe('refusals', () => {
  test.each([
    ['<presets>\n<item name="A">\n</presets>', /line 3, column 1: not well-formed/],
    ['<presets>\n<group name="G">\n<item name="A"/>', /line 3.*ends before <group> is closed/],
    ['<presets>\r\n\r\n  <item/></presets>', /line 3, column 3: <item> has no name/],
    ['<osm/>', /starts with <presets>, not <osm>/],
    ['', /empty/],
    ['<presets/>\n<presets/>', /line 2/],
    ['<presets><item name="A">\n<reference ref="x"/></item></presets>', /line 2.*no chunk "x"/],
    [
      '<presets><chunk id="a"><reference ref="b"/></chunk>\n<chunk id="b"><optional><reference ref="a"/></optional></chunk></presets>',
      /line 2.*cycle: a > b > a/,
    ],
    ['<presets>\n<item name="A" match_expression="(a"/></presets>', /line 2.*match_expression/],
    ['<!DOCTYPE presets [<!ENTITY a "b">]><presets/>', /DOCTYPE/],
    [Buffer.from('<presets>\n<item name="é"/></presets>', 'latin1'), /Line 2 is not valid UTF-8/],
    [zip({ 'a.txt': 'x' }), /no \.xml file/],
    [zip({ 'a.xml': CAFE }).subarray(0, 60), /zip is damaged/],
    [zip({ 'a.xml': '<presets>\n<item/></presets>' }), /team\.xml \(a\.xml\), line 2/],
  ])('broken file %#', (file, message) => {
    expect(refusalOf(() => read(file))).toMatchObject({
      code: 'invalid-presets',
      message: expect.stringMatching(message),
    })
  })

  const chunks = (count, width, first) =>
    `<presets><chunk id="0">${first}</chunk>${Array.from({ length: count }, (_, i) => `<chunk id="${i + 1}">${`<reference ref="${i}"/>`.repeat(width)}</chunk>`).join('')}<item name="A"><reference ref="${count}"/></item></presets>`
  test.each([
    ['references that multiply', () => chunks(12, 10, '<text key="a"/>'), /expanded/],
    ['references that multiply nothing', () => chunks(12, 10, ''), /expanded/],
    ['a long chain of references', () => chunks(5000, 1, ''), /nested/],
    [
      'deep groups',
      () => `<presets>${'<group name="a">'.repeat(5000)}${'</group>'.repeat(5000)}</presets>`,
      /nested/,
    ],
    [
      'a long name over many items',
      () =>
        `<presets><group name="${'a'.repeat(50_000)}">${'<item name="a"/>'.repeat(2000)}</group></presets>`,
      /expanded/,
    ],
    [
      'a zip that unpacks to too much',
      () => zipSync({ 'a.xml': new Uint8Array(33 * 2 ** 20) }, { level: 1 }),
      /at a\.xml/,
    ],
  ])('%s', (_, make, message) => {
    expect(refusalOf(() => read(make()))).toMatchObject({
      code: 'presets-too-large',
      message: expect.stringMatching(message),
    })
  })
})
