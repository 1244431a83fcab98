import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cached, run } from './service.ts';

/** Fetches `group:artifact:version` coordinates with their dependencies, and returns their class path. */
export function mavenClassPath(name: string, coordinates: readonly string[]): string {
  const digest = createHash('sha256').update(coordinates.join()).digest('hex').slice(0, 8);
  const folder = cached(`${name}-${digest}`, (scratch) => {
    writeFileSync(join(scratch, 'pom.xml'), pom(coordinates));
    run('mvn', ['-B', '-q', 'dependency:copy-dependencies', '-DoutputDirectory=lib'], { cwd: scratch });
  });
  return join(folder, 'lib', '*');
}

function pom(coordinates: readonly string[]): string {
  const dependencies = coordinates.map((coordinate) => `<dependency>${identity(coordinate)}</dependency>`);
  return `<project>
    <modelVersion>4.0.0</modelVersion>
    ${identity('weir:test-service:1')}
    <dependencies>${dependencies.join('\n')}</dependencies>
  </project>`;
}

function identity(coordinate: string): string {
  const [group, artifact, version] = coordinate.split(':');
  return `<groupId>${group}</groupId><artifactId>${artifact}</artifactId><version>${version}</version>`;
}
