export function binomial(n: number, j: number): number {
  return j < 0 || j > n ? 0 : j === 0 ? 1 : (binomial(n - 1, j - 1) * n) / j;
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
