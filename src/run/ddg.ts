import { ddgScheme } from "../schemes/ddg/ddg.js";
import type { DdgOptions as SchemeOptions } from "../schemes/ddg/options.js";
import type { Scheme } from "../schemes/types.js";
import { checkMonitors, type Monitor } from "./monitors.js";

export interface DdgOptions extends SchemeOptions {
  /** Added to the `monitors` of each `solve` that uses this scheme. Default: none. */
  monitors?: readonly Monitor[];
}

/** The scheme of Carrillo, Liu and Yu, with any of its parts swapped. */
export function ddg(options: DdgOptions = {}): Scheme {
  return Object.assign(ddgScheme(options), { monitors: checkMonitors(options.monitors) });
}
