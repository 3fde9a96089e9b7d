import { defineConfig } from "vitest/config";

export default defineConfig({
  oxc: { include: /\.c?ts$/ },
  test: { include: ["test/latex/*.test.ts"], testTimeout: 120_000 },
});
