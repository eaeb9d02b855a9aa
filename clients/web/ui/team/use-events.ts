import { useEffect, useRef, useState } from 'preact/hooks'
import { revertedBy } from '../../../../shared/history/query.ts'
import { Refusal } from '../../../sdk/index.ts'
import { useWorkspace } from '../context.ts'
import type { Found } from './reverting.ts'
import { useSeq } from './use-seq.ts'

const PAGE = 60
/** A feed that has grown this long by itself starts again. */
const MOST_KEPT = 1000

/** Events, newest first, as of `seq`. With `next`, there are older ones. */
interface Listed {
  readonly seq: number
  readonly events: readonly Found[]
  readonly next?: number
}

interface Events {
  readonly listed?: Listed
  readonly refusal?: Refusal
  readOlder(): Promise<void>
  /** Reads all again, for the marks that a revert has changed. */
  reload(): Promise<void>
}

/** The events that a query finds, kept current. For another query, mount the component anew. */
export function useEvents(query: string): Events {
  const { api, status } = useWorkspace()
  const seq = useSeq()
  const [shown, setShown] = useState<Pick<Events, 'listed' | 'refusal'>>({})
  const { current: state } = useRef<{ listed?: Listed; turn: Promise<void>; waiting?: boolean }>({
    turn: Promise.resolve(),
  })
  const get = (more: string, limit = PAGE): Promise<Listed> =>
    api.get(`/events?order=newest&limit=${limit}&${query}${more}`)
  const again = (listed: Listed | undefined): Promise<Listed> =>
    get('', Math.max(PAGE, (listed?.events.length ?? 0) + 1))
  const inTurn = (read: (listed: Listed | undefined) => Promise<Listed | undefined>): Promise<void> => {
    state.turn = state.turn.then(async () => {
      try {
        state.listed = await read(state.listed)
        setShown({ listed: state.listed })
      } catch (error) {
        if (!(error instanceof Refusal)) throw error
        setShown({ listed: state.listed, refusal: error })
      }
    })
    return state.turn
  }
  const readNewer = async (listed: Listed | undefined): Promise<Listed> => {
    state.waiting = false
    if (!listed || listed.events.length > MOST_KEPT) return get('')
    const newer = await get(`&after=${listed.seq}`)
    if (newer.next) return newer
    const all = { ...listed, seq: newer.seq, events: [...newer.events, ...listed.events] }
    return newer.events.some(revertedBy) ? again(all) : all
  }
  useEffect(() => {
    if (state.waiting) return
    state.waiting = true
    void inTurn(readNewer)
  }, [seq, status.value.state === 'offline'])
  return {
    ...shown,
    reload: () => inTurn(again),
    readOlder: () =>
      inTurn(async (listed) => {
        if (!listed?.next) return listed
        const { events, next } = await get(`&before=${listed.next}`)
        return { ...listed, next, events: [...listed.events, ...events] }
      }),
  }
}
