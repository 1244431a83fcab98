import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { WeirError } from '../../core/errors.ts';
import { fileError } from '../../core/files.ts';
import { SETTINGS } from '../../core/settings.ts';
import type { SqlText } from '../../core/span.ts';
import { planScripts, type Step } from '../api/script.ts';
import { Session } from '../api/session.ts';
import type { JobPlan } from '../runtime/job.ts';
import { type ManagedJob, manageJobs } from '../runtime/managed-job.ts';
import { processHost } from './host.ts';
import { type ResultFlags, resultSink } from './results/index.ts';
import { resumeCommand } from './resume-command.ts';

export interface ScriptFlags extends ResultFlags {
  readonly execute?: string;
  readonly init?: string;
  readonly udf?: readonly string[];
  readonly D?: readonly string[];
  readonly var?: readonly string[];
  readonly fromSavepoint?: string;
  readonly resume?: boolean;
  readonly allowNonRestoredState?: boolean;
}

/** Reads, checks and plans what a command line names. */
export async function loadScript(file: string | undefined, flags: ScriptFlags): Promise<Step[]> {
  const variables = new Map((flags.var ?? []).map((pair) => splitPair(pair, '--var')));
  const scripts = [
    ...(flags.init === undefined ? [] : [readScript(flags.init)]),
    mainScript(file, flags.execute),
  ];

  const session = new Session(processHost);
  const settings = (flags.D ?? []).map((pair) => splitPair(pair, '-D'));
  if (flags.fromSavepoint !== undefined) settings.push([SETTINGS.restorePath.key, flags.fromSavepoint]);
  if (flags.allowNonRestoredState === true) settings.push([SETTINGS.allowNonRestoredState.key, 'true']);
  for (const [key, value] of settings) session.set({ key, value });
  for (const path of flags.udf ?? []) await session.functions.registerModules(path);

  return planScripts(
    scripts.map((script) => ({ ...script, variables })),
    session,
    resultSink(flags),
  );
}

/** Builds each job of a script, with the checkpoint that it starts from. */
export function buildJobs(steps: readonly Step[], flags: ScriptFlags): Map<JobPlan, ManagedJob> {
  const plans = steps.flatMap((step) => (step.kind === 'explain' ? [] : step.job));
  const options = { resume: flags.resume, resumeCommand: resumeCommand() };
  return new Map(manageJobs(plans, processHost, options).map((job) => [job.plan, job]));
}

function mainScript(file: string | undefined, text: string | undefined): SqlText {
  if (file !== undefined && text === undefined) return readScript(file);
  if (file === undefined && text !== undefined) return { name: '<command line>', text };
  throw new WeirError('INVALID', "give either a script's file or -e '<sql>'");
}

function readScript(path: string): SqlText {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    throw fileError('INVALID', `read the script ${path}`, error);
  }
  if (!isUtf8(bytes))
    throw new WeirError('INVALID', `the script ${path} is not UTF-8 text`, { help: 'save it as UTF-8' });
  return { name: path, text: bytes.toString().replace(/^\ufeff/, ''), folder: dirname(path) };
}

function splitPair(pair: string, flag: string): [string, string] {
  const equals = pair.indexOf('=');
  if (equals > 0) return [pair.slice(0, equals), pair.slice(equals + 1)];
  throw new WeirError('INVALID', `${flag} takes a name and a value`, { help: `write ${flag} name=value` });
}
