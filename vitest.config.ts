import { defineConfig } from 'vitest/config'

export default defineConfig({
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
