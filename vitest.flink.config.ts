import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/flink/**/*.test.ts'],
    globalSetup: 'test/flink/setup.ts',
    fileParallelism: false,
    maxConcurrency: 3,
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});
