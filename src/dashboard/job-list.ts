import type { ManagedJob } from '../runtime/managed-job.ts';
import { hasEnded, type JobView } from './api.ts';
import { WatchedJob } from './watched-job.ts';

const MOST_ENDED = 20;

/** The jobs that a dashboard shows. Of one that has ended only its last view is kept, so that its state is freed. */
export class JobList {
  private readonly live = new Set<WatchedJob>();
  private readonly ended: JobView[] = [];

  add(job: ManagedJob): void {
    this.live.add(new WatchedJob(job));
  }

  /** Samples every job, and gives the views of those that may have changed since the last call. */
  sample(): JobView[] {
    return [...this.live].flatMap((watched) => {
      const view = watched.sample();
      if (view === undefined || !hasEnded(view)) return view ?? [];
      this.live.delete(watched);
      if (this.ended.push(view) > MOST_ENDED) this.ended.shift();
      return view;
    });
  }

  /** Of the jobs that have started, oldest first. */
  views(): JobView[] {
    const live = [...this.live].flatMap((watched) => watched.view() ?? []);
    return [...this.ended, ...live].sort((a, b) => a.startedAt - b.startedAt);
  }

  /** The job with this id, or else the newest of this name. */
  find(idOrName: string): JobView | undefined {
    const views = this.views();
    return views.find(({ id }) => id === idOrName) ?? views.findLast(({ name }) => name === idOrName);
  }

  /** Undefined some time after the job has ended. */
  job(id: string): ManagedJob | undefined {
    return [...this.live].find(({ job }) => job.id === id)?.job;
  }
}
