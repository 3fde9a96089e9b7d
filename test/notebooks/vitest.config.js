import { defineConfig } from "vitest/config";

export default defineConfig({
  oxc: { include: /\.c?ts$/ },
  test: { include: ["test/notebooks/*.test.ts"], isolate: false },
});
