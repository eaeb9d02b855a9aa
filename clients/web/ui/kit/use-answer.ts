import { useEffect, useRef, useState } from 'preact/hooks'
import { Refusal } from '../../../sdk/index.ts'
import type { Api } from '../../server/api.ts'

const PAUSE_MS = 400

interface Answered<Answer> {
  /** Both are undefined until the first request has ended. */
  readonly answer?: Answer
  readonly refusal?: Refusal
}

/**
 * The answer of a GET route. It is asked again when `path` or one of `causes` changes, or on `reload`: one
 * request at a time, with a pause between, so a busy map does not flood the server. No path asks nothing.
 */
export function useAnswer<Answer>(
  api: Api,
  path: string | undefined,
  causes: readonly unknown[] = [],
): Answered<Answer> & { reload(): void } {
  const [answered, setAnswered] = useState<Answered<Answer>>({})
  const { current: state } = useRef({ path, stale: false, busy: false })
  const reload = async (): Promise<void> => {
    state.stale = true
    while (state.stale && !state.busy && state.path !== undefined) {
      Object.assign(state, { stale: false, busy: true })
      try {
        setAnswered({ answer: await api.get<Answer>(state.path) })
      } catch (error) {
        if (!(error instanceof Refusal)) throw error
        setAnswered({ refusal: error })
      }
      await new Promise((resolve) => setTimeout(resolve, PAUSE_MS))
      state.busy = false
    }
  }
  useEffect(() => {
    state.path = path
    void reload()
    return () => {
      state.path = undefined
    }
  }, [path, ...causes])
  return { ...(path !== undefined && answered), reload: () => void reload() }
}
