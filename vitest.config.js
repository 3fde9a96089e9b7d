import { defineConfig } from "vitest/config";

/** These change the state of their process, so each file gets its own. */
const ISOLATED = ["test/workbook/*.test.ts"];
/** The other files share their modules, since V8 takes long to optimise the solver. */
const SHARED = { include: ["test/**/*.test.ts"], exclude: ISOLATED, isolate: false };

export default defineConfig({
  // The default leaves out .cts files.
  oxc: { include: /\.c?ts$/ },
  test: {
    exclude: ["test/{lab,latex,notebooks,package}/**"],
    // The default leaves one core idle, which on a small machine is half of them.
    maxWorkers: "100%",
    testTimeout: 120_000,
    projects: [
      { extends: true, test: { name: "isolated", include: ISOLATED } },
      { extends: true, test: { name: "shared", ...SHARED } },
    ],
  },
});
