export { compareIssues, type Finding, type Issue, SEVERITIES } from './issue.ts'
export type { IssueChange } from './store.ts'
export { Validator, type Work } from './validator.ts'
