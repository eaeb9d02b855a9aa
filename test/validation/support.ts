import { readFileSync } from 'node:fs'
import { expect } from 'vitest'
import { DEFAULT_PRESETS } from '../../services/presets/index.ts'
import { parseCommands, runEdit } from '../../shared/edits/index.ts'
import { METRES_PER_DEGREE } from '../../shared/geometry/distance.ts'
import { invert } from '../../shared/model/change.ts'
import { Catalogue } from '../../shared/presets/index.ts'
import { readPresets } from '../../shared/presets/reader/index.ts'
import { compareIssues, Validator } from '../../shared/validation/index.ts'

export const catalogueOf = (xml) => new Catalogue(readPresets(Buffer.from(xml), { name: 'test' }).presets)

export const defaultCatalogue = () => catalogueOf(readFileSync(DEFAULT_PRESETS))

export const PRESETS = `<presets>
  <item name="Bench" type="node">
    <key key="amenity" value="bench"/>
    <combo key="backrest" values="yes,no" editable="false"/>
    <combo key="material" values="wood,metal,concrete"/>
    <multiselect key="sides" values="north;south" editable="false"/>
  </item>
  <item name="Road" type="way"><combo key="highway" values="residential,service,path" match="keyvalue!"/></item>
  <item name="Pond" type="closedway,multipolygon"><key key="natural" value="water"/></item>
  <item name="Deck" type="closedway"><key key="layer" value="7"/><text key="ref" match="key"/></item>
  <item name="Roadside sign" type="node" match_expression="child highway=*">
    <key key="sign" value="yes"/><combo key="facing" values="forward,backward" editable="false"/>
  </item>
  <item name="Line" type="relation">
    <key key="type" value="line"/>
    <roles>
      <role key="depot" requisite="required" count="1" type="node"/>
      <role key="platform" type="node" member_expression="amenity=bench"/>
      <role key="kerb" type="node" member_expression="child highway=service"/>
      <role key="leg_\\d+" regexp="true" type="way"/>
    </roles>
  </item>
</presets>`

/** Node `number`, so many metres east and north of 0°, 0°. */
export const at = (number, east, north, tags = {}) => ({
  id: `n${number}`,
  lon: degrees(east),
  lat: degrees(north),
  tags,
})

export const degrees = (metres) => Math.round((metres / METRES_PER_DEGREE) * 1e7) / 1e7

export function finish(work) {
  for (const _ of work);
}

export function validate(base, catalogue, edited = []) {
  const validator = new Validator(base, catalogue)
  finish(validator.start(edited))
  return validator
}

export const issuesOf = (validator) => validator.issues.within().sort(compareIssues)

/** Applies an issue's fix as a client would send it, and checks that the issue goes. Returns how to undo it. */
export function expectFixToClear(validator, issue) {
  const { changes } = runEdit(validator.graph, parseCommands(JSON.parse(JSON.stringify(issue.fix))))
  finish(validator.apply(changes))
  expect(validator.issues.get(issue.id), issue.message).toBeUndefined()
  return () => finish(validator.apply(invert(changes)))
}
