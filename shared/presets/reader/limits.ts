/** One preset file, as XML or as a zip. */
export const MAX_FILE_BYTES = 16 * 2 ** 20
export const MAX_UNPACKED_BYTES = 32 * 2 ** 20
export const MAX_ZIP_ENTRIES = 10_000
export const MAX_ICON_BYTES = 2 ** 20
/** Elements within elements, counted through references. */
export const MAX_DEPTH = 32
/** About the size of a file's presets as JSON, with every reference replaced by its chunk. */
export const MAX_EXPANDED_SIZE = 64 * 2 ** 20
export const MAX_WARNINGS = 200
