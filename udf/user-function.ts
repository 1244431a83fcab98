import { isAssignable } from '../core/common-type.ts';
import { messageOf, WeirError } from '../core/errors.ts';
import { Generator } from '../core/generate.ts';
import { type SqlType, typeName } from '../core/types.ts';
import type { Operation } from '../core/values.ts';
import type { FunctionDefinition, Resource, ScalarDefinition } from './definition.ts';
import { FUNCTION_KIND, type ScalarFunction } from './scalar-function.ts';
import { fromUser, showUserValue, toUser } from './user-values.ts';

/** What registering a UDF needs from the layers above. */
export interface Registration {
  readonly name: string;
  readonly parseType: (text: string) => SqlType;
  /** Picks the frames of the user's own code from an error. */
  readonly userStack?: (error: unknown) => string | undefined;
}

type FunctionClass = new () => ScalarFunction;

function isInstance(value: unknown): value is ScalarFunction {
  return typeof value === 'object' && value !== null && FUNCTION_KIND in value;
}

function isClass(value: unknown): value is FunctionClass {
  return typeof value === 'function' && isInstance(value.prototype);
}

export function isUserFunction(value: unknown): boolean {
  return isInstance(value) || isClass(value);
}

/** Makes a UDF, as a class or an instance, known to the planner. */
export function defineUserFunction(udf: unknown, registration: Registration): FunctionDefinition {
  const { name } = registration;
  if (isInstance(udf)) return defineScalar(udf, registration);
  if (!isClass(udf)) {
    throw new WeirError('INVALID', `\`${name}\` does not declare its SQL types`, {
      help: `wrap it: export const ${name} = scalarFunction({ args: ['DOUBLE'], returns: 'DOUBLE' }, (x) => …)`,
    });
  }
  let instance: ScalarFunction;
  try {
    instance = new udf();
  } catch (error) {
    throw failure(`the constructor of \`${name}\``, error, registration);
  }
  return defineScalar(instance, registration);
}

function defineScalar(udf: ScalarFunction, registration: Registration): ScalarDefinition {
  const { name } = registration;
  if (typeof udf.eval !== 'function') throw new WeirError('INVALID', `\`${name}\` has no eval method`);
  const returns = declaredType(udf.resultType, registration);
  const declared = udf.argumentTypes?.map((type) => declaredType(type, registration));
  const resource = resourceOf(udf, registration);
  return {
    kind: 'scalar',
    name,
    usage: `${name}(${declared?.map(typeName).join(', ') ?? `${udf.eval.length} or more arguments`})`,
    help: `A user-defined function that returns ${typeName(returns)}.`,
    resolve(args) {
      const given = args.map(({ type }) => type);
      const parameters = declared ?? given;
      if (given.length < udf.eval.length || given.length !== parameters.length) return undefined;
      if (!given.every((type, index) => isAssignable(type, parameters[index]))) return undefined;
      return {
        parameters,
        returns: { ...returns, nullable: true },
        acceptsNull: udf.calledOnNull ?? true,
        volatile: udf.deterministic === false,
        resource,
        evaluate: caller(udf, parameters, returns, registration),
      };
    },
  };
}

function declaredType(text: unknown, { name, parseType }: Registration): SqlType {
  if (typeof text !== 'string') {
    throw new WeirError('INVALID', `\`${name}\` does not declare its result type`, {
      help: "give the class a field such as resultType = 'STRING'",
    });
  }
  try {
    return parseType(text);
  } catch (error) {
    const help = error instanceof WeirError ? error.details.help : undefined;
    throw new WeirError('INVALID', `\`${name}\` declares the type '${text}': ${messageOf(error)}`, { help });
  }
}

/** Generated, so that a call allocates no argument list and V8 can inline the user's code. */
function caller(
  udf: ScalarFunction,
  parameters: readonly SqlType[],
  returns: SqlType,
  registration: Registration,
): Operation {
  const describe = (args: unknown[]): string => `${registration.name}(${args.map(showUserValue).join(', ')})`;
  const threw = (error: unknown, args: unknown[]): WeirError => failure(describe(args), error, registration);
  const returnedWrongly = (error: unknown, args: unknown[]): WeirError =>
    new WeirError('UDF', `${describe(args)} returned the wrong type: ${messageOf(error)}`);

  const code = new Generator();
  const names = parameters.map((_, index) => `arg${index}`).join(', ');
  const conversions = parameters.map(
    (type, index) => `arg${index} = ${code.refer(toUser(type))}(arg${index});`,
  );
  return code.build(`(${names}) => {
    ${conversions.join('\n')}
    let result;
    try {
      result = ${code.refer(udf)}.eval(${names});
    } catch (error) {
      throw ${code.refer(threw)}(error, [${names}]);
    }
    try {
      return ${code.refer(fromUser(returns))}(result);
    } catch (error) {
      throw ${code.refer(returnedWrongly)}(error, [${names}]);
    }
  }`);
}

/** Jobs that run side by side share an instance, so it is opened by the first and closed by the last. */
function resourceOf(udf: ScalarFunction, registration: Registration): Resource {
  let users = 0;
  let opened = Promise.resolve();
  const call = async (method: 'open' | 'close'): Promise<void> => {
    try {
      await udf[method]?.();
    } catch (error) {
      throw failure(`${registration.name}.${method}()`, error, registration);
    }
  };
  return {
    open: () => (users++ === 0 ? (opened = call('open')) : opened),
    close: () => (--users === 0 ? call('close') : Promise.resolve()),
  };
}

function failure(call: string, error: unknown, { userStack }: Registration): WeirError {
  return new WeirError('UDF', `${call} failed: ${messageOf(error)}`, {
    cause: error,
    userStack: userStack?.(error),
  });
}
