import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { code, fpdg, isAlive, markdown, notebook, read, scratch, write } from "./helpers.js";

const PATIENCE = { timeout: 60_000 };
const noting = (file) => `require("fs").writeFileSync("${file}", String(process.pid));`;

describe("a run in which two notebooks fail", () => {
  const folder = scratch();
  const path = (name) => join(folder, "notebooks", `${name}.ipynb`);
  const failing = notebook(["1", markdown("text"), `throw new Error("no luck")`, "3"]);
  let result;

  beforeAll(async () => {
    const cells = [
      markdown("# The *good* one"),
      `${noting("good.pid")} console.log("a"); console.log("b"); console.warn("careful"); 6 * 7`,
      code(`throw new Error("on purpose")`, { tags: ["raises-exception"] }),
      "",
      `"end"`,
    ];
    write(path("1 good"), notebook(cells, { fpdg: { seconds: 1 } }));
    write(path("2-fails"), failing);
    write(path("3-dies"), notebook(["process.exit(7)"], { fpdg: { seconds: 9 } }));
    result = await fpdg(folder, ["run", "--in-place", "--jobs", "1"]).ended;
  }, 120_000);

  test("exits with 1, and names the notebook, the cell and the error", () => {
    expect(result.status).toBe(1);
    expect(result.text).toMatch(/2-fails.ipynb failed in cell 2:\n +1 \| throw.*\nError: no luck/);
    expect(result.text).toMatch(/3-dies.ipynb failed in cell 1:.*The kernel died \(exit code 7\)/s);
    expect(result.text).toMatch(/✓ 1 good .*with warnings under cell 1\n/);
    expect(result.text).toContain("2 of 3 notebooks failed");
    expect(result.text).toContain(`The results are in ${join(folder, "out")}`);
  });

  test("starts the longest first, and leaves no kernel", () => {
    expect(result.text.match(/(?<=[✓✗] )\d/g)).toEqual(["3", "1", "2"]);
    expect(isAlive(Number(read(folder, "notebooks", "good.pid")))).toBe(false);
  });

  test("records counts and outputs", () => {
    const { cells } = JSON.parse(read(folder, "out", "1 good.ipynb"));
    expect(cells.map((cell) => cell.execution_count)).toEqual([undefined, 1, 2, null, 3]);
    expect(cells[1].outputs).toEqual([
      { output_type: "stream", name: "stdout", text: ["a\n", "b\n"] },
      { output_type: "stream", name: "stderr", text: ["careful\n"] },
      {
        output_type: "execute_result",
        execution_count: 1,
        data: { "text/plain": ["42"] },
        metadata: {},
      },
    ]);
  });

  test("keeps what a failed notebook gave, and leaves its source alone", () => {
    const { cells } = JSON.parse(read(folder, "out", "2-fails.ipynb"));
    expect(cells.map((cell) => cell.outputs?.length)).toEqual([1, undefined, 1, 0]);
    expect(JSON.parse(read(path("2-fails")))).toEqual(failing);
  });

  test("a second refresh does not touch the file, and the index keeps the others", async () => {
    const before = statSync(path("1 good")).mtimeMs;
    expect(read(path("1 good"))).toBe(read(folder, "out", "1 good.ipynb"));
    expect((await fpdg(folder, ["run", "1", "--in-place"]).ended).status).toBe(0);
    expect(statSync(path("1 good")).mtimeMs).toBe(before);
    const index = read(folder, "out", "index.html");
    expect(index).toContain(`<a href="1%20good.html">The <em>good</em> one</a></h3>`);
    expect(index).toContain(`2-fails</a> <strong class="failed">`);
  });
});

describe("a kernel that is busy for ever", () => {
  const folder = scratch();

  async function busy(name) {
    write(join(folder, `${name}.ipynb`), notebook([`${noting(name)} for (;;);`]));
    const job = fpdg(folder, ["run", `${name}.ipynb`]);
    await expect.poll(() => read(folder, name), PATIENCE).toMatch(/\d/);
    const pid = Number(read(folder, name));
    expect(isAlive(pid)).toBe(true);
    return { job, pid };
  }

  test("ends with Ctrl-C", async () => {
    const { job, pid } = await busy("stopped");
    job.child.kill("SIGINT");
    expect(await job.ended).toMatchObject({ status: 130, text: expect.stringMatching(/Stopped/) });
    expect(isAlive(pid)).toBe(false);
    expect(existsSync(join(folder, "out", "stopped.ipynb"))).toBe(false);
  });

  test("ends by itself if the runner is killed", async () => {
    const { job, pid } = await busy("orphan");
    job.child.kill("SIGKILL");
    await expect.poll(() => isAlive(pid), PATIENCE).toBe(false);
  });

  test("ends at --timeout", async () => {
    write(join(folder, "slow.ipynb"), notebook(["for (;;);"]));
    const { status, text } = await fpdg(folder, ["run", "slow.ipynb", "--timeout", "1"]).ended;
    expect(status).toBe(1);
    expect(text).toContain("The cell took more than 1 s");
  });
});

describe("files", () => {
  const folder = scratch();

  test("an edit made during a refresh is not overwritten", async () => {
    const edit = `require("fs").appendFileSync("edited.ipynb", " ")`;
    write(join(folder, "edited.ipynb"), notebook([edit]));
    const { status, text } = await fpdg(folder, ["run", "edited.ipynb", "--in-place"]).ended;
    expect(status).toBe(1);
    expect(text).toContain("edited during the run");
    expect(read(folder, "edited.ipynb")).toBe(`${JSON.stringify(notebook([edit]))} `);
  });

  test.each([
    [[], /No notebook found.*fpdg init/],
    [["a/x.ipynb", "--out", "a"], /would overwrite a.x.ipynb/],
    [["a/x.ipynb", "--out", "b/x.ipynb"], /is a file/],
    [["a", "--out", "site"], /index.html, which fpdg did not write/],
    [["a", "b"], /would overwrite each other's results/],
    [["a", "--jobs", "0"], /whole number of 1 or more/],
  ])("run %j is refused", async (args, reason) => {
    write(join(folder, "site", "index.html"), "<title>My page</title>");
    for (const name of "ab") write(join(folder, name, "x.ipynb"), notebook([]));
    const { status, text } = await fpdg(folder, ["run", ...args]).ended;
    expect(status).toBe(1);
    expect(text).toMatch(reason);
  });
});
