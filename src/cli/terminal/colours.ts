const CODES = { bold: '1', dim: '2', red: '31', green: '32', yellow: '33', magenta: '35', cyan: '36' };

export type Colour = keyof typeof CODES;

/** Text in a colour, unless the user has asked for none (no-color.org). Only for text that goes to a terminal. */
export function paint(colour: Colour | undefined, text: string): string {
  const { NO_COLOR = '', TERM } = process.env;
  if (colour === undefined || text === '' || NO_COLOR !== '' || TERM === 'dumb') return text;
  return `\x1b[${CODES[colour]}m${text}\x1b[0m`;
}
