import type { Connector } from '../connector.ts';
import { ImmediateSink } from '../sink.ts';

class Blackhole extends ImmediateSink {
  push(): void {}

  flush(): undefined {
    return undefined;
  }
}

export const blackhole: Connector = {
  name: 'blackhole',
  help: 'A sink that discards every row.',
  options: [],
  sink: () => ({ accepts: 'any', keepsNoRows: true, open: () => Promise.resolve(new Blackhole()) }),
};
