import { at } from '../../core/errors.ts';
import type { Span, SqlText } from '../../core/span.ts';
import { explain } from '../plan/explain.ts';
import type { PlanNode, SinkNode } from '../plan/nodes.ts';
import type { JobPlan } from '../runtime/job.ts';
import { parseScript } from '../sql/parser.ts';
import type * as syntax from '../sql/syntax.ts';
import type { Session } from './session.ts';

/** What is left to do of a script once it has been checked. */
export type Step =
  | { readonly kind: 'explain'; readonly text: string }
  | { readonly kind: 'insert' | 'query'; readonly job: JobPlan };

/** Gives a SELECT the sink that shows its result. */
export type ResultSink = (query: PlanNode, session: Session) => SinkNode;

/** Applies the definitions of the scripts and plans their jobs, so that every mistake is found before anything runs. */
export async function planScripts(
  scripts: readonly (SqlText | Span)[],
  session: Session,
  resultSink: ResultSink,
): Promise<Step[]> {
  const plan = (job: syntax.Job): JobPlan =>
    at(job.span, () => {
      const sink =
        job.kind === 'insert' ? session.bindInsert(job) : resultSink(session.bindQuery(job.query), session);
      return session.planJob([sink]);
    });

  const steps: Step[] = [];
  const jobNames = new Set<string>();
  for (const statement of scripts.flatMap(parseScript)) {
    if (statement.kind === 'explain') {
      steps.push({ kind: 'explain', text: explainJob(plan(statement.job)) });
    } else if (statement.kind === 'insert' || statement.kind === 'query') {
      steps.push({ kind: statement.kind, job: withUniqueName(plan(statement), jobNames) });
    } else {
      await session.define(statement);
    }
  }
  return steps;
}

export function explainJob({ roots }: JobPlan): string {
  return roots.map(explain).join('\n');
}

/** A job's checkpoints are found by its name, so the second `out` of a script is `out-2`. */
function withUniqueName(job: JobPlan, taken: Set<string>): JobPlan {
  let { name } = job;
  for (let count = 2; taken.has(name); count++) name = `${job.name}-${count}`;
  taken.add(name);
  return { ...job, name };
}
