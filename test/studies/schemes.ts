import { finiteVolume } from "../../src/index.js";

/** Like a user's scheme, it keeps no ledger. */
export const withoutLedger = {
  ...finiteVolume(),
  start: (setup) => finiteVolume().start({ ...setup, ledger: undefined }),
};

/** The weak derivative of u, with the values `hat` on the edges. */
function derivative(dg, u, hat) {
  const left = dg.basis(-1);
  return dg.volume(dg.atNodes(u)).map((volume, n) => {
    const [i, j] = [Math.floor(n / dg.modes), n % dg.modes];
    return ((hat[i + 1] - hat[i] * left[j] - volume) * (2 * j + 1)) / dg.widths[i];
  });
}

/** The local DG method, with alternating fluxes and a penalty, on a uniform mesh. */
export const ldg = {
  name: "LDG",
  apply(rho, q, dg) {
    const g = dg.atNodes(derivative(dg, q, dg.traces(q).left));
    const current = dg.project(dg.atNodes(rho).map((r, n) => r * g[n]));
    const [r, u] = [dg.traces(rho), dg.traces(q)];
    const penalty = (e) => ((r.left[e] + r.right[e]) / 2) * (u.right[e] - u.left[e]);
    const flux = dg.traces(current).right.map((F, e) => F + penalty(e) / dg.widths[0]);
    if (!dg.periodic) flux[0] = flux[dg.cells] = 0;
    return { rate: derivative(dg, current, flux), flux };
  },
};
