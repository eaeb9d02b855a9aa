/** OpenStreetMap's own limits, so that whatever is made here can be uploaded there. */
export const MAX_WAY_NODES = 2000
export const MAX_MEMBERS = 32_000
/** Unicode code points in a key, a value or a role. */
export const MAX_TEXT_LENGTH = 255

export const MAX_COMMANDS = 10_000
