import { type Change, CHANGE_SYMBOLS, isRetraction } from '../../core/changes.ts';
import { WeirError } from '../../core/errors.ts';
import { literalFormatter } from '../../core/format.ts';
import { keyOfRow } from '../../core/key.ts';
import { printable } from '../../core/printable.ts';
import { sessionZone } from '../../core/settings.ts';
import { spanPosition, spanText } from '../../core/span.ts';
import { fieldList } from '../../core/types.ts';
import type { Row } from '../../core/values.ts';
import type { Section, SqlCase } from './case-file.ts';
import { type Backend, BACKENDS, CaseRun } from './case-run.ts';

/** A section whose lines are not what the query gave. */
export interface Mismatch {
  readonly section: Section;
  readonly actual: readonly string[];
  /** The backend, if it showed only in a run with restores. */
  readonly afterRestores: Backend | undefined;
}

export interface CaseOutcome {
  readonly mismatches: readonly Mismatch[];
  /** Undefined if the case could not be planned. */
  readonly run: CaseRun | undefined;
}

/** Runs a case straight through, and again with restores on each backend. Throws any error that it does not expect. */
export async function runCase(sqlCase: SqlCase): Promise<CaseOutcome> {
  let outcome = await runOnce(sqlCase, undefined);
  for (const backend of BACKENDS) {
    if (outcome.mismatches.length > 0 || outcome.run === undefined) break;
    outcome = await runOnce(sqlCase, backend);
  }
  return outcome;
}

async function runOnce(sqlCase: SqlCase, restores: Backend | undefined): Promise<CaseOutcome> {
  const mismatches: Mismatch[] = [];
  const expect: Expect = (section, actual, normalise = (lines) => lines) => {
    const matches = normalise(section.lines.map(spanText)).join('\n') === normalise(actual).join('\n');
    if (!matches) mismatches.push({ section, actual, afterRestores: restores });
  };
  const expectedError = sqlCase.sections.find(({ action }) => action === 'error');
  let run: CaseRun | undefined;
  try {
    run = await CaseRun.plan(sqlCase, restores);
    await follow(sqlCase, run, expect);
    if (expectedError !== undefined) expect(expectedError, []);
  } catch (error) {
    if (expectedError === undefined || !(error instanceof WeirError)) throw error;
    expect(expectedError, error.message.split('\n'));
  } finally {
    await run?.cancel();
  }
  return { mismatches, run };
}

type Expect = (section: Section, actual: string[], normalise?: (lines: string[]) => string[]) => void;

async function follow({ sections, header }: SqlCase, run: CaseRun, expect: Expect): Promise<void> {
  const { columns } = run.sinkTable;
  const formatters = columns.map(({ type }) => literalFormatter(type, sessionZone(run.plan.settings)));
  const show = (row: Row): string =>
    printable(row.map((value, index) => formatters[index](value)).join(', '));
  const { written } = run.tables;
  let checked = 0;

  await run.start();
  for (const section of sections) {
    const { action } = section;
    if (action === 'input') await run.input(section);
    if (action === 'clock') await run.setClock(section.argument);
    if (action === 'end' || action === 'result') await run.end();
    if (action === 'columns')
      expect(
        section,
        columns.map((column) => fieldList([column])),
      );
    if (action === 'late') expect(section, [String(run.lateRows)]);
    if (action === 'result')
      expect(section, finalTable(written, run).map(show).sort(), (lines) => lines.toSorted());
    if (action === 'output') {
      expect(
        section,
        written.slice(checked).map(({ kind, row }) => `${CHANGE_SYMBOLS[kind]} ${show(row)}`),
        sortInserts,
      );
    }
    if (action === 'output' || action === 'result') checked = written.length;
  }
  await run.end();
  if (checked < written.length && !sections.some(({ action }) => action === 'error')) {
    throw new WeirError('INVALID', 'the query emits changes that this case does not check', {
      span: header,
      help: 'end the case with `--- end` and `--- output`, or with `--- result`',
    });
  }
}

/** The order of inserts that follow one another means nothing. */
function sortInserts(lines: string[]): string[] {
  const runs: string[][] = [];
  for (const line of lines) {
    const current = runs.at(-1);
    if (line.startsWith('+I') && current?.[0].startsWith('+I') === true) current.push(line);
    else runs.push([line]);
  }
  return runs.flatMap((run) => run.sort());
}

function finalTable(changes: readonly Change[], { sinkTable }: CaseRun): Row[] {
  const key = sinkTable.sink.accepts === 'upsert' ? sinkTable.primaryKey : undefined;
  const table = new Map<unknown, Row[]>();
  for (const { kind, row } of changes) {
    const identity = keyOfRow(key?.map((index) => row[index]) ?? row);
    const rows = key === undefined ? (table.get(identity) ?? []) : [];
    table.set(identity, rows);
    if (!isRetraction(kind)) rows.push(row);
    else if (rows.pop() === undefined && key === undefined)
      throw new Error('a row was retracted that was never emitted');
  }
  return [...table.values()].flat();
}

export function describeMismatch({ section, actual, afterRestores }: Mismatch): string {
  const { header, lines } = section;
  const indented = (texts: readonly string[]): string[] =>
    (texts.length > 0 ? texts : ['(nothing)']).map((text) => `    ${text}`);
  return [
    `${header.source.name}:${spanPosition(header).line}: ${section.action} differs${afterRestores ? ` after a restore on the ${afterRestores} backend` : ''}`,
    '  expected:',
    ...indented(lines.map(spanText)),
    '  actual:',
    ...indented(actual),
  ].join('\n');
}
