/** The most recent events kept in memory for merging. Older ones are read from the log when an edit needs them. */
export const RECENT_EVENTS = 20_000
/** The keys, and the SDK sessions, that a workspace remembers. */
export const REMEMBERED = 100_000
/** Writes waiting for one workspace's sequencer. */
export const MAX_QUEUE = 100_000
