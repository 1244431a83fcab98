import { WeirError } from '../core/errors.ts';
import { unknownName } from '../core/suggest.ts';

export interface CreateOptions {
  readonly temporary: boolean;
  readonly ifNotExists: boolean;
}

export interface DropOptions {
  readonly temporary: boolean;
  readonly ifExists: boolean;
}

/** Named objects of one sort. A temporary object hides a permanent one of the same name. */
export class Namespace<T> {
  private readonly permanent = new Map<string, T>();
  private readonly temporary = new Map<string, T>();
  private readonly noun: string;

  constructor(noun: string) {
    this.noun = noun;
  }

  find(name: string): T | undefined {
    return this.temporary.get(name) ?? this.permanent.get(name);
  }

  names(): string[] {
    return [...new Set([...this.temporary.keys(), ...this.permanent.keys()])];
  }

  create(name: string, object: T, { temporary, ifNotExists }: CreateOptions): void {
    const objects = temporary ? this.temporary : this.permanent;
    if (!objects.has(name)) objects.set(name, object);
    else if (!ifNotExists) {
      throw new WeirError('INVALID', `the ${this.noun} \`${name}\` already exists`, {
        help: 'drop it first, or write IF NOT EXISTS',
      });
    }
  }

  /** `check` may refuse the object that was found. */
  drop(name: string, { temporary, ifExists }: DropOptions, check?: (object: T) => void): void {
    if (!temporary && this.temporary.has(name)) {
      throw new WeirError('INVALID', `the ${this.noun} \`${name}\` is temporary`, {
        help: 'write DROP TEMPORARY',
      });
    }
    const objects = temporary ? this.temporary : this.permanent;
    const object = objects.get(name);
    if (object === undefined) {
      if (ifExists) return;
      throw unknownName(temporary ? `temporary ${this.noun}` : this.noun, name, [...objects.keys()]);
    }
    check?.(object);
    objects.delete(name);
  }
}
