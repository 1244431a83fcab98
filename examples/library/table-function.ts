// A table function: each id, split into its words.
import { TableEnvironment, TableFunction } from 'weir';
import { readingsIn } from './readings.ts';

class Split extends TableFunction {
  resultType = 'ROW<word STRING, length INT>';

  eval(text: string): void {
    for (const word of text.split('_')) this.collect({ word, length: word.length });
  }
}

const env = TableEnvironment.create();
env.createTemporaryFunction('split', Split);

const words = readingsIn(env).select('id').distinct().joinLateral('split(id) as (word, length)');
env.toAppendStream(words).print();
await env.execute();
