/** How many events back an edit's `seen` is honoured. Older edits are applied, with a notice that says so. */
export const MERGE_REACH = 200_000
/** The most recent events kept in memory for merging. Older ones are read from the log when an edit needs them. */
export const RECENT_EVENTS = 20_000
/** The keys, and the SDK sessions, that a workspace remembers. */
export const REMEMBERED = 100_000
/** Writes waiting for one workspace's sequencer. */
export const MAX_QUEUE = 100_000
/** One connection's Yjs updates that wait on missing ones. */
export const MAX_WAITING_UPDATES = 100
export const MAX_WAITING_BYTES = 1024 * 1024
