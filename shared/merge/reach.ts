/** How many events back an edit's `seen` is honoured. Older edits are applied, with a notice that says so. */
export const MERGE_REACH = 200_000
