import { join } from 'node:path';
import { mavenJars, MissingTool } from '../../src/flink/maven.ts';
import { Unavailable } from './service.ts';

/** Fetches `group:artifact:version` coordinates with their dependencies, and returns their class path. */
export function mavenClassPath(name: string, coordinates: readonly string[]): string {
  try {
    return join(mavenJars(name, coordinates), '*');
  } catch (error) {
    throw error instanceof MissingTool ? new Unavailable('mvn is not installed') : error;
  }
}
