import type {
  Contributions,
  EventFilter,
  EventHandler,
  Guard,
  GuardFilter,
  Plugin,
} from '../../../shared/plugin/index.ts'
import {
  type Contribution,
  type Declarations,
  type Hook,
  type Kind,
  MAX_EVENT_HANDLERS,
} from '../protocol.ts'

type Handler = (...values: never[]) => unknown
type Registering = Omit<
  Plugin,
  'info' | 'settings' | 'dataFolder' | 'log' | 'translator' | 'workspace' | 'workspaces'
>

/** What a plugin registers while it starts. */
export class Registrations {
  readonly listeners: { readonly filter: EventFilter; readonly handler: EventHandler }[] = []
  readonly hooks: { readonly hook: Hook; readonly handler: Handler }[] = []
  readonly contributions: { readonly declared: Contribution; readonly handler: Handler }[] = []
  #sealed = false

  api(id: string): Registering {
    const on = (hook: Hook) => (handler: Handler) => this.#add(this.hooks, { hook, handler })
    return {
      ...this.#contributing(id, 'add'),
      extend: (owner) => this.#contributing(owner, 'extend'),
      override: (owner) => this.#contributing(owner, 'override'),
      onWorkspaceOpened: on('opened'),
      onWorkspaceClosed: on('closed'),
      onCheckpoint: on('checkpoint'),
      onSelection: on('selection'),
      onStop: on('stop'),
      onEvent: (first: EventFilter | EventHandler, second?: EventHandler) => {
        if (this.listeners.length === MAX_EVENT_HANDLERS)
          throw new Error(`A plugin has at most ${MAX_EVENT_HANDLERS} event handlers`)
        const [filter, handler] = typeof first === 'function' ? [{}, first] : [first, second as EventHandler]
        this.#add(this.listeners, { filter, handler })
      },
    }
  }

  seal(): Declarations {
    this.#sealed = true
    return {
      filters: this.listeners.map(({ filter }) => filter),
      hooks: this.hooks.map(({ hook }) => hook),
      contributions: this.contributions.map(({ declared }) => declared),
    }
  }

  #contributing(owner: string, mode: Contribution['mode']): Contributions {
    const add = (kind: Kind, name: string, more: object, handler: Handler): void =>
      this.#add(this.contributions, { declared: { ...more, kind, name, owner, mode }, handler })
    return {
      validator: (name, check) => add('validator', name, {}, check),
      guard: (name: string, first: Guard | GuardFilter | readonly GuardFilter[], check?: Guard) =>
        typeof first === 'function'
          ? add('guard', name, {}, first)
          : add('guard', name, { filters: [first].flat() }, check as Guard),
      presets: (name, path) => add('presets', name, { path }, () => undefined),
      action: (...given) => add('action', ...given),
      route: (...given) => add('route', ...given),
      workspaceRoute: (...given) => add('workspaceRoute', ...given),
    }
  }

  #add<Entry extends { readonly handler: unknown }>(list: Entry[], entry: Entry): void {
    if (this.#sealed)
      throw new Error('Handlers and contributions are registered while the plugin starts, not later')
    if (typeof entry.handler !== 'function')
      throw new TypeError('The last argument must be the function to call')
    list.push(entry)
  }
}
