import type { User } from './route.ts'

/** An admin of all workspaces, who alone may see and change what belongs to the server as a whole. */
export const isServerAdmin = ({ role, workspaces }: User): boolean =>
  role === 'admin' && workspaces.includes('*')
