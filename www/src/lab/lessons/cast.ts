/** The first nodes of every run. */
export const [ANN, BOB, CAT, DAN, EVE] = [0, 1, 2, 3, 4] as const;
