export { compareNatural } from './natural-sort.ts'
export type { SearchScope } from './scope.ts'
export { compileCondition, compileSearch, type Search } from './search.ts'
export { compileTemplate, type Template } from './template.ts'
