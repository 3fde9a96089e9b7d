import { test } from "vitest";
import { bundle, expectAsInNode } from "../solver/bundle.js";
import { openBrowser } from "./browser.js";

test.each([false, true])("the built solver runs in Chromium (minified: %s)", async (minify) => {
  const { browser, page } = await openBrowser();
  try {
    const failed = page.waitForEvent("pageerror").then((error) => Promise.reject(error));
    const content = bundle("fokker-planck-dg", minify);
    const results = page
      .addScriptTag({ type: "module", content })
      .then(() => page.waitForFunction("globalThis.results"));
    expectAsInNode(await (await Promise.race([results, failed])).jsonValue());
  } finally {
    await browser.close();
  }
});
