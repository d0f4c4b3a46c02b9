/** Plain arrays. Entry i of each list belongs to epoch i + 1, counted through all stages. */
export interface History {
  /** The weighted sum of the terms. */
  readonly trainLoss: number[];
  readonly terms: Record<string, number[]>;
  /** The loss on rows that training never saw, at the epochs listed. */
  readonly validation: { readonly epoch: number[]; readonly loss: number[] };
}

export function emptyHistory(termNames: readonly string[]): History {
  return {
    trainLoss: [],
    terms: Object.fromEntries(termNames.map((name) => [name, []])),
    validation: { epoch: [], loss: [] },
  };
}
