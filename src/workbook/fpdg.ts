#!/usr/bin/env node
// The command's own modules cannot be loaded before its libraries are known to be there.
import { missingLibraries } from "./libraries.js";

const missing = missingLibraries("notebooks");
if (missing) {
  console.error(`fpdg: ${missing}`);
  process.exitCode = 1;
} else await import("./cli.js");
