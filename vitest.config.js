import { defineConfig } from "vitest/config";

/** These keep a state in their modules, such as the warnings that have been given once. */
const ISOLATED = "test/{figures,workbook}/**";

export default defineConfig({
  test: {
    exclude: ["test/{lab,latex,notebooks,package}/**"],
    // The default leaves one core idle, which on a small machine is half of them.
    maxWorkers: "100%",
    testTimeout: 120_000,
    projects: [
      { extends: true, test: { name: "workbook", include: [`${ISOLATED}/*.test.ts`] } },
      {
        extends: true,
        // Optimising the solver anew for each file would take a third of the time.
        test: {
          name: "solver",
          include: ["test/**/*.test.ts"],
          exclude: [ISOLATED],
          isolate: false,
        },
      },
    ],
  },
});
