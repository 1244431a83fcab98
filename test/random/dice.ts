import { seededRandom } from '../support/random.ts';

/** Seeded choices. */
export class Dice {
  private readonly random: () => number;

  constructor(seed: number) {
    this.random = seededRandom(seed);
    // Neighbouring seeds start out alike.
    for (let i = 0; i < 4; i++) this.random();
  }

  below(bound: number): number {
    return Math.floor(this.random() * bound);
  }

  chance(probability: number): boolean {
    return this.random() < probability;
  }

  pick<T>(...choices: T[]): T {
    return choices[this.below(choices.length)];
  }

  /** Runs one of the functions. */
  either<T>(...choices: (() => T)[]): T {
    return this.pick(...choices)();
  }
}
