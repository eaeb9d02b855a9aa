import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'

const source = (path: string): string => fileURLToPath(new URL(path, import.meta.url))

export default defineConfig({
  resolve: {
    alias: {
      'wayloom/client': source('clients/sdk/index.ts'),
      'wayloom/plugin': source('shared/plugin/index.ts'),
    },
  },
  test: {
    include: ['test/**/*.test.ts'],
    // Worker threads inherit this, so they run from source too.
    execArgv: ['--import', new URL('./scripts/typescript.js', import.meta.url).href],
    testTimeout: 60_000,
    hookTimeout: 60_000,
    expect: { requireAssertions: true, poll: { timeout: 20_000, interval: 10 } },
    maxWorkers: 2,
  },
})
