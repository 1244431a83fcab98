import { resolve } from 'node:path';
import { type CreateOptions, type DropOptions, Namespace } from '../../catalog/namespace.ts';
import { WeirError } from '../../core/errors.ts';
import { unknownName } from '../../core/suggest.ts';
import { builtinFunction, builtinNames } from '../../udf/builtin/index.ts';
import type { FunctionDefinition } from '../../udf/definition.ts';
import type { UserModule } from '../../udf/module-loader.ts';
import { defineUserFunction, isUserFunction } from '../../udf/user-function.ts';
import { parseTypeText } from '../sql/parser.ts';

const TEMPORARY: CreateOptions = { temporary: true, ifNotExists: false };

/** The functions that a session can call. Names ignore case, and a user's function hides a built-in one. */
export class Functions {
  private readonly users = new Namespace<FunctionDefinition>('function');
  private readonly modules = new Map<string, Promise<UserModule>>();
  /** Plain functions that modules export. They are likely helpers, but are explained if SQL calls one. */
  private readonly untyped = new Map<string, unknown>();

  find(name: string): FunctionDefinition | undefined {
    return this.users.find(name.toLowerCase()) ?? builtinFunction(name);
  }

  require(name: string): FunctionDefinition {
    const definition = this.find(name);
    if (definition !== undefined) return definition;
    if (this.untyped.has(name.toLowerCase())) return define(name, this.untyped.get(name.toLowerCase()));
    const help = 'docs/functions.md lists the built-in functions; --udf or CREATE FUNCTION adds your own';
    throw unknownName('function', name, [...this.users.names(), ...builtinNames()], { help });
  }

  /** Registers a UDF that the program has at hand, as a class or an instance. */
  register(name: string, udf: unknown, userStack: UserModule['userStack']): void {
    this.users.create(name.toLowerCase(), define(name, udf, { userStack }), TEMPORARY);
  }

  /** Registers every UDF that a module, or a folder of modules, exports under a name. */
  async registerModules(path: string): Promise<void> {
    const { moduleFiles } = await import('../../udf/module-loader.ts');
    for (const file of moduleFiles(path)) {
      const module = await this.load(file);
      for (const [name, exported] of module.exports) {
        if (name === 'default') continue;
        if (isUserFunction(exported))
          this.users.create(name.toLowerCase(), define(name, exported, module), TEMPORARY);
        else if (typeof exported === 'function') this.untyped.set(name.toLowerCase(), exported);
      }
    }
  }

  /** `implementation` is `file#export`. Without an export, the one with the function's name or else the default is meant. */
  async create(name: string, implementation: string, folder: string, options: CreateOptions): Promise<void> {
    const [, file, given] = /^(.*?)(?:#([^#/]+))?$/s.exec(implementation) ?? [];
    const module = await this.load(resolve(folder, file));
    const exportName = given ?? (module.exports.has(name) ? name : 'default');
    if (!module.exports.has(exportName)) {
      const exported = [...module.exports.keys()];
      if (exported.length === 0) throw new WeirError('INVALID', `${file} exports nothing`);
      throw unknownName(`export of ${file}`, given ?? name, exported);
    }
    this.users.create(name.toLowerCase(), define(name, module.exports.get(exportName), module), options);
  }

  drop(name: string, options: DropOptions): void {
    this.users.drop(name.toLowerCase(), options);
  }

  private load(file: string): Promise<UserModule> {
    const loading = this.modules.get(resolve(file)) ?? loadWithWeir(file);
    this.modules.set(resolve(file), loading);
    return loading;
  }
}

async function loadWithWeir(file: string): Promise<UserModule> {
  const { loadModule } = await import('../../udf/module-loader.ts');
  return loadModule(file, await import('./exports.ts'));
}

function define(name: string, udf: unknown, module?: Partial<UserModule>): FunctionDefinition {
  return defineUserFunction(udf, {
    name,
    parseType: parseTypeText,
    userStack: module?.userStack,
    classes: module?.classes,
  });
}
