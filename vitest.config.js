import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    exclude: ["test/{lab,latex,notebooks,package}/**"],
    testTimeout: 120_000,
  },
});
