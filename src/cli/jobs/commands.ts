import { type Command, Option } from 'commander';
import type { ResultFlags } from '../../api/printing/index.ts';
import { cancelJob, listJobs, showStatus, stopJob, takeSavepoint } from './control.ts';

type FormatFlag = Pick<ResultFlags, 'format'>;

const JOB = "a running job's name or id";

function formatOption(): Option {
  return new Option('--format <format>', 'how it is printed')
    .choices(['pretty', 'csv', 'jsonl'])
    .default('pretty');
}

/** The commands about running jobs and what they have saved. */
export function addJobCommands(program: Command): void {
  program
    .command('list')
    .description('show your running jobs')
    .addOption(formatOption())
    .action(({ format }: FormatFlag) => listJobs(format));
  program
    .command('status')
    .description("show a running job's counts, checkpoints and failures")
    .argument('<job>', JOB)
    .option('--json', 'print it as one JSON object')
    .action((job: string, { json }: { json?: boolean }) => showStatus(job, json === true));
  program
    .command('savepoint')
    .description('take a savepoint of a running job, and print its path')
    .argument('<job>', JOB)
    .argument('[dir]', "the folder to put it in (default: the job's execution.checkpointing.savepoint-dir)")
    .action((job: string, directory?: string) => takeSavepoint(job, directory));
  program
    .command('stop')
    .description('end a job after a last checkpoint and commit')
    .argument('<job>', JOB)
    .option('--savepoint [dir]', 'take a savepoint too, and print its path')
    .action((job: string, { savepoint }: { savepoint?: string | true }) => stopJob(job, savepoint));
  program
    .command('cancel')
    .description('end a job at once, without a checkpoint')
    .argument('<job>', JOB)
    .action((job: string) => cancelJob(job));
  program
    .command('state')
    .description("list a checkpoint's state, or print one state as a table")
    .argument('<checkpoint>', 'a savepoint, a chk-N folder, or the _metadata in one')
    .argument('[state]', "a state's name, or its number in the list")
    .addOption(formatOption())
    .action(async (path: string, state: string | undefined, { format }: FormatFlag) => {
      const { showState } = await import('./state.ts');
      await showState(path, state, format);
    });
}
