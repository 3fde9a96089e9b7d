/** The order of elimination. It deals in blocks: an edge's unknowns, or as many of a cell's. */

/** A matrix that is added into a front: a cell's own, or what an earlier front leaves. */
export interface Summand {
  readonly child: Front | undefined;
  /** In the table, pairs (row here, row there): first the eliminated blocks, then the border's. */
  readonly start: number;
  readonly middle: number;
  readonly end: number;
}

/** A dense matrix [A B; C D], in which A belongs to the unknowns that are eliminated there. */
export interface Front {
  /** −1 if the front joins two others. */
  readonly cell: number;
  readonly parts: Summand[];
  /** The lengths of a row of A and of B, which are even. A gets a row of the identity to fit. */
  readonly p: number;
  readonly b: number;
  /** How many unknowns are eliminated, and where the front's p + b begin among the `unknowns`. */
  readonly eliminated: number;
  readonly first: number;
  /** The pairs of A's rows that were exchanged. */
  readonly exchanges: number[];
  /** The place of A, B and C among the factors. */
  readonly factors: number;
  /** The place of D on the stack, where it waits for the next front. */
  schur: number;
}

export interface EliminationOrder {
  /** Each after those that it joins. */
  readonly fronts: Front[];
  readonly table: number[];
  /** Where each row of each front is in the whole vector. Padding is just beyond its end. */
  readonly unknowns: number[];
  /** The lengths of the factors, of the stack and of the longest front. */
  readonly factors: number;
  readonly stack: number;
  readonly longest: number;
}

/** Rows that are a large power of two apart would compete for one part of the cache. */
const padded = (n: number): number => (n % 128 === 0 && n > 0 ? n + 4 : n + (n % 2));

/**
 * Halves the mesh down to single cells. A block is eliminated in the smallest piece that holds
 * every active cell that touches it, which covers boundaries, periodic axes and the vacuum alike.
 */
export function plan(
  [nx, ny]: readonly number[],
  active: Uint8Array,
  blocksOf: (cell: number) => number[],
  block: number,
  blockCount: number,
): EliminationOrder {
  const holders = new Uint8Array(blockCount);
  for (let cell = 0; cell < active.length; cell++) {
    if (active[cell]) for (const n of blocksOf(cell)) holders[n]++;
  }
  const seenIn = new Int32Array(blockCount).fill(-1);
  const row = new Int32Array(blockCount);
  const fronts: Front[] = [];
  const table: number[] = [];
  const unknowns: number[] = [];
  let [factors, stack, longest] = [0, 0, 0];

  type Piece = { front: Front | undefined; blocks: number[] };

  /** Lists the blocks that so many pieces hold, and returns the end of the list. */
  function list(own: number[], holding: number): number {
    for (let l = 0; l < own.length; l++)
      if (holders[own[l]] === holding) table.push(block * l, row[own[l]]);
    return table.length;
  }

  function enter(blocks: number[], end: number): void {
    for (const n of blocks) for (let l = 0; l < block; l++) unknowns.push(block * n + l);
    while (unknowns.length < end) unknowns.push(block * blockCount);
  }

  function join(cell: number, pieces: Piece[]): Piece {
    const distinct: number[] = [];
    for (const piece of pieces) {
      for (const n of piece.blocks) {
        if (seenIn[n] === fronts.length) holders[n]--;
        else distinct.push(n);
        seenIn[n] = fronts.length;
      }
    }
    const own: number[] = [];
    const others: number[] = [];
    for (const n of distinct) row[n] = block * ((holders[n] > 1 ? others : own).push(n) - 1);
    const parts = pieces.map(({ front: child, blocks }) => ({
      child,
      start: table.length,
      middle: list(blocks, 1),
      end: list(blocks, 2),
    }));
    const [eliminated, first] = [block * own.length, unknowns.length];
    const p = padded(eliminated);
    const b = padded(block * others.length);
    enter(own, first + p);
    enter(others, first + p + b);
    const front = { cell, parts, p, b, eliminated, first, exchanges: [], factors, schur: 0 };
    fronts.push(front);
    factors += p * (p + 2 * b);
    longest = Math.max(longest, p + b);
    return { front, blocks: others };
  }

  function dissect(i: number, j: number, wide: number, high: number): Piece | undefined {
    if (wide * high === 1) {
      const cell = j * nx + i;
      return active[cell] ? join(cell, [{ front: undefined, blocks: blocksOf(cell) }]) : undefined;
    }
    const di = wide > high ? wide >> 1 : 0;
    const dj = wide > high ? 0 : high >> 1;
    const first = dissect(i, j, di || wide, dj || high);
    const second = dissect(i + di, j + dj, wide - di, high - dj);
    return first && second ? join(-1, [first, second]) : (first ?? second);
  }

  dissect(0, 0, nx, ny);
  for (let f = fronts.length - 1; f >= 0; f--) {
    let top = fronts[f].schur + fronts[f].b ** 2;
    stack = Math.max(stack, top);
    for (const { child } of fronts[f].parts) {
      if (child) top = (child.schur = top) + child.b ** 2;
    }
  }
  return { fronts, table, unknowns, factors, stack, longest };
}
