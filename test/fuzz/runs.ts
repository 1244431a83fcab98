/** A short run by default; `WEIR_FUZZ=50` makes it fifty times as long. */
export const runs = (short: number) => short * Number(process.env.WEIR_FUZZ ?? 1);
