// A scalar function: Java's hash code of each id.
import { ScalarFunction, TableEnvironment } from 'weir';
import { readingsIn } from './readings.ts';

class HashCode extends ScalarFunction {
  resultType = 'INT';
  private readonly factor: number;

  constructor(factor: number) {
    super();
    this.factor = factor;
  }

  eval(text: string): number {
    return text.split('').reduce((hash, char) => (Math.imul(hash, this.factor) + char.charCodeAt(0)) | 0, 0);
  }
}

const env = TableEnvironment.create();
env.createTemporaryFunction('hashCode', new HashCode(31));

const hashes = readingsIn(env).select('id, hashCode(id) as hash').distinct();
env.toAppendStream(hashes).print();
await env.execute();
