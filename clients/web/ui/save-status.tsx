import type { VNode } from 'preact'
import { plainWords, statusWords } from '../editing/wording.ts'
import { useWorkspace } from './context.ts'

export function SaveStatus(): VNode {
  const status = useWorkspace().status.value
  const fault = status.error && plainWords(status.error, () => undefined)
  return (
    <div class="saving">
      <span class="status" role="status" aria-label="Save status" data-state={status.state}>
        {statusWords(status)}
      </span>
      {fault && (
        <span class="fault" role="alert" title={fault}>
          {fault}
        </span>
      )}
    </div>
  )
}
