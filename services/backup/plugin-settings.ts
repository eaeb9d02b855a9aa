/** The blob of a backup that holds the server's plugin settings. It is never stored with a workspace. */
export const PLUGIN_SETTINGS = 'server/plugin-settings'

/** The server's plugin settings, as a backup reads and writes them. */
export interface PluginSettings {
  /** Undefined if there are none. */
  save(): Promise<Uint8Array | undefined>
  /** Gives the ids of the plugins whose settings it took, and of those that keep other ones. */
  restore(bytes: Uint8Array): Promise<{ restored: string[]; kept: string[] }>
}
