function binomial(n: number, j: number): number {
  return j < 0 || j > n ? 0 : j === 0 ? 1 : (binomial(n - 1, j - 1) * n) / j;
}

/** The Bernstein polynomial B_j of a degree, on [-1, 1]. */
export function bernstein(degree: number, j: number, s: number): number {
  return binomial(degree, j) * ((1 + s) / 2) ** j * ((1 - s) / 2) ** (degree - j);
}

/** Takes Legendre coefficients to Bernstein's. Column a holds those of P_a. */
export function toBernstein(degree: number): Float64Array {
  const n = degree + 1;
  return new Float64Array(n * n).map((_, e) => {
    const [j, a] = [Math.floor(e / n), e % n];
    let sum = 0;
    for (let l = 0; l <= a; l++) {
      sum += (-1) ** (a + l) * binomial(a, l) ** 2 * binomial(degree - a, j - l);
    }
    return sum / binomial(degree, j);
  });
}

/** The same for the pieces of an interval that is halved so often. Neighbours share a row. */
export function toBernsteinPieces(degree: number, halvings: number): Float64Array {
  const n = degree + 1;
  const whole = toBernstein(degree);
  const halved = (net: number[], times: number): number[] => {
    if (times === 0) return net;
    const [near, far]: number[][] = [[], []];
    for (let c = net; c.length > 0; c = c.slice(1).map((next, l) => (c[l] + next) / 2)) {
      near.push(c[0]);
      far.unshift(c.at(-1)!);
    }
    return [...halved(near, times - 1), ...halved(far, times - 1).slice(1)];
  };
  const columns = Array.from({ length: n }, (_, a) =>
    halved([...whole.filter((_, e) => e % n === a)], halvings),
  );
  return new Float64Array(n * columns[0].length).map((_, e) => columns[e % n][Math.floor(e / n)]);
}
