const MIB = 1024 * 1024

/** The most recent events kept in memory for merging. Older ones are read from the log when an edit needs them. */
export const RECENT_EVENTS = 20_000
export const RECENT_BYTES = 32 * MIB
/** What merging may hold of older events. An edit from further back is applied with a notice that says so. */
export const REACH_BYTES = 256 * MIB
/** One event as JSON, with the `before` and `after` of every object. Whoever reads it must be able to hold that. */
export const MAX_EVENT_BYTES = 256 * MIB
/** Changes after which a commit takes no further edit, since every service takes a commit in one go. */
export const COMMIT_CHANGES = 10_000
/** The keys, and the SDK sessions, that a workspace remembers. */
export const REMEMBERED = 100_000
/** Writes waiting for one workspace's sequencer. */
export const MAX_QUEUE = 100_000
