/** A piece of a scheme that can be swapped. Its name appears in summaries, tables and errors. */
export interface Part {
  readonly name: string;
}
