// The XML reader (./reader) is left out, so that browsers do not load it.
export type { FieldValue, FieldValues } from './apply.ts'
export { Catalogue, type CatalogueJson, type PresetApplication } from './catalogue.ts'
export type { Catalogues, PresetStore } from './catalogues.ts'
export { findPresets } from './find.ts'
export { localize } from './language.ts'
export * from './preset.ts'
