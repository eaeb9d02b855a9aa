import { createContext } from 'preact'
import { useContext } from 'preact/hooks'
import type { SharedMap } from '../../sdk/index.ts'
import type { Workspace } from './workspace.ts'

export const WorkspaceContext = createContext<Workspace | undefined>(undefined)

export const useWorkspace = (): Workspace => useContext(WorkspaceContext) as Workspace

/** The map, for a component that shows its objects or their names. It is rendered again when they change. */
export function useMap(): SharedMap {
  return useWorkspace().followMap()
}
