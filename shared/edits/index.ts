export type { EditContext } from './apply-preset.ts'
export { runCommand, runEdit, withIds } from './run.ts'
export { type Command, type CommandOf, commandSchema, commandsSchema, parseCommands } from './schema.ts'
export { isTagKey, isTagText } from './text.ts'
