import { scriptOf } from './script.ts'

const script = scriptOf('viewers')

export const options = script.options
export const setup = script.setup
export const teardown = script.teardown
export default script.visit
