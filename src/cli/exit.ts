/** The exit status for each verdict, and for an error. */
export const EXIT = { consistent: 0, inconsistent: 1, error: 2, incomplete: 3 } as const;
