/** Types as a program written against a release may use them. It is only compiled. */
import type { Elements, Scheme, Setup, Stepper } from "../../dist/index.js";

declare function start(setup: Setup<Elements>): Stepper;

export const scheme: Scheme = { name: "own", settings: {}, start };
