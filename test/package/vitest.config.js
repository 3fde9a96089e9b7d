import { defineConfig } from "vitest/config";

export default defineConfig({
  oxc: { include: /\.c?ts$/ },
  test: {
    include: ["test/package/*.test.ts"],
    globalSetup: "test/package/setup.ts",
    hookTimeout: 600_000,
    testTimeout: 600_000,
  },
});
