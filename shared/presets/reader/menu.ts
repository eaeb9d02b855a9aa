import { compileSearch, compileTemplate } from '../../search/index.ts'
import type { Group, Preset } from '../preset.ts'
import { type Attributes, attributesOf, translationsOf } from './attributes.ts'
import { formOf } from './form.ts'
import { defined, expressionOf, leaveOut, pictureOf, type Reading, typesOf } from './reading.ts'
import { rolesOf } from './roles.ts'
import type { Element } from './xml.ts'

/** The items of a file, out of their groups and in order. */
export function presetsOf(root: Element, language: string | undefined, reading: Reading): Preset[] {
  const presets: Preset[] = []
  let separated: true | undefined
  const walk = (parent: Element, groups: readonly Group[]): void => {
    for (const element of reading.chunks.childrenOf(parent)) {
      if (element.name === 'separator') separated = true
      else if (element.name === 'group') {
        const group = headingOf(element, attributesOf('group', element, reading.report), reading)
        walk(element, [...groups, group])
        separated = undefined
      } else if (element.name === 'item') {
        presets.push(defined({ ...presetOf(element, groups, reading), language, separated }))
        separated = undefined
      } else leaveOut(element, `does not belong in <${parent.name}>`, reading.report)
    }
  }
  walk(root, [])
  return presets
}

function headingOf(element: Element, attributes: Attributes<'group'>, reading: Reading): Group {
  const { name } = attributes
  if (name === undefined) throw reading.report.broken(element, `<${element.name}> has no name`)
  const translations = translationsOf(element, { name: 'name' })
  return defined({ name, ...pictureOf(element, attributes, reading), translations })
}

function presetOf(element: Element, groups: readonly Group[], reading: Reading): Preset {
  const { report } = reading
  const attributes = attributesOf('item', element, report)
  const heading = headingOf(element, attributes, reading)
  return {
    fullName: [...groups, heading].map(({ name }) => name).join('/'),
    ...heading,
    groups,
    types: typesOf(element, attributes.type, report),
    form: formOf(element, reading),
    roles: rolesOf(element, reading),
    matchExpression: expressionOf(element, 'match_expression', compileSearch, report),
    nameTemplate: expressionOf(element, 'name_template', compileTemplate, report),
    nameTemplateFilter: expressionOf(element, 'name_template_filter', compileSearch, report),
    nameLabel: attributes.preset_name_label,
  }
}
