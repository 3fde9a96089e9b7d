import { defineConfig } from "vitest/config";

export default defineConfig({
  oxc: { include: /\.c?ts$/ },
  test: {
    include: ["test/lab/*.test.ts"],
    // The first file may have to install JupyterLab, which two must not do at once.
    fileParallelism: false,
    // The tests share one notebook, so after a failure the rest would only wait.
    bail: 1,
    hookTimeout: 600_000,
    testTimeout: 180_000,
    expect: { poll: { timeout: 60_000 } },
  },
});
