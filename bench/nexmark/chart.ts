export interface Bar {
  readonly name: string;
  readonly ratio: number;
}

const [WIDTH, HEIGHT] = [760, 280];
const PLOT = { left: 36, right: WIDTH - 8, top: 48, bottom: HEIGHT - 28 };

/** A bar for each query, in colours that show on a light page and on a dark one. */
export function ratioChart(bars: readonly Bar[], title: string): string {
  const highest = Math.ceil(Math.max(...bars.map(({ ratio }) => ratio)));
  const y = (ratio: number): number => Math.round(PLOT.bottom - (ratio / highest) * (PLOT.bottom - PLOT.top));
  const step = Math.floor((PLOT.right - PLOT.left) / bars.length);

  const shapes = bars.flatMap(({ name, ratio }, index) => {
    const middle = PLOT.left + index * step + step / 2;
    return [
      `<rect x="${middle - 11}" y="${y(ratio)}" width="22" height="${PLOT.bottom - y(ratio)}" fill="#2f81c7"/>`,
      `<text x="${middle}" y="${y(ratio) - 5}">${ratio.toFixed(1)}</text>`,
      `<text x="${middle}" y="${PLOT.bottom + 17}">${name}</text>`,
    ];
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" font-family="sans-serif" font-size="12" text-anchor="middle" fill="#7d8590">`,
    `<title>${title}</title>`,
    `<text x="${WIDTH / 2}" y="18" font-size="14">${title}</text>`,
    ...shapes,
    `<path d="M${PLOT.left} ${y(1)}H${PLOT.right}" stroke="#e5734a" stroke-dasharray="4 3"/>`,
    `<text x="${PLOT.left / 2}" y="${y(1) + 4}" fill="#e5734a">Flink</text>`,
    '</svg>\n',
  ].join('\n');
}
