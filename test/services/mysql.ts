import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { createConnection } from 'mysql2/promise';
import { cached, freePort, isOnPath, LOOPBACK, run, type Service } from './service.ts';

const USER = 'weir';
const PASSWORD = 'weir-test-password';

interface Installation {
  readonly server: string;
  readonly installer: string;
  readonly flags: string[];
  readonly env: NodeJS.ProcessEnv;
}

/** A MariaDB server with an empty database and a user who may do anything. */
export const mysql: Service = {
  variable: 'WEIR_TEST_MYSQL',
  async start(home) {
    const { server, installer, flags, env } = isOnPath('mariadbd')
      ? systemInstallation()
      : unpackedPackages();
    const common = [
      '--no-defaults',
      ...flags,
      `--datadir=${join(home.folder, 'data')}`,
      `--user=${userInfo().username}`,
      '--innodb-log-file-size=32M',
    ];
    run(installer, [...common, '--skip-test-db', '--skip-name-resolve', '--force'], { env });

    const initFile = join(home.folder, 'init.sql');
    writeFileSync(
      initFile,
      `CREATE DATABASE IF NOT EXISTS weir;
       CREATE USER IF NOT EXISTS '${USER}'@'${LOOPBACK}' IDENTIFIED BY '${PASSWORD}';
       GRANT ALL ON *.* TO '${USER}'@'${LOOPBACK}' WITH GRANT OPTION;\n`,
    );
    const port = await freePort();
    const serving = [
      `--bind-address=${LOOPBACK}`,
      `--port=${port}`,
      `--socket=${join(home.folder, 'socket')}`,
      `--init-file=${initFile}`,
      '--skip-name-resolve',
      '--character-set-server=utf8mb4',
    ];
    home.launch('mariadb', server, [...common, ...serving], env);

    const address = `mysql://${USER}:${PASSWORD}@${LOOPBACK}:${port}/weir`;
    await home.waitUntil('MariaDB', async () => {
      await (await createConnection(address)).end();
      return true;
    });
    return address;
  },
};

function systemInstallation(): Installation {
  return { server: 'mariadbd', installer: 'mariadb-install-db', flags: [], env: process.env };
}

/** Debian's packages, unpacked into the cache. apt keeps its lists there too, so the system is untouched. */
function unpackedPackages(): Installation {
  const root = cached('mariadb-debian', (scratch) => {
    const lists = join(scratch, 'apt', 'lists');
    const archives = join(scratch, 'apt', 'archives');
    for (const folder of [lists, archives]) mkdirSync(join(folder, 'partial'), { recursive: true });
    const settings = [
      `Dir::State::lists=${lists}`,
      `Dir::Cache=${join(scratch, 'apt')}`,
      'Debug::NoLocking=1',
    ];
    const apt = ['-qq', ...settings.flatMap((setting) => ['-o', setting])];
    const download = ['install', '--yes', '--reinstall', '--download-only', '--no-install-recommends'];
    run('apt-get', [...apt, 'update']);
    run('apt-get', [...apt, ...download, 'mariadb-server-core', 'mariadb-client-core']);
    for (const file of readdirSync(archives).filter((name) => name.endsWith('.deb'))) {
      run('dpkg', ['-x', join(archives, file), scratch]);
    }
  });
  const libraries = join(root, 'usr', 'lib');
  const libraryPath = readdirSync(libraries).map((name) => join(libraries, name));
  return {
    server: join(root, 'usr', 'sbin', 'mariadbd'),
    installer: join(root, 'usr', 'bin', 'mariadb-install-db'),
    flags: [`--basedir=${join(root, 'usr')}`],
    env: { ...process.env, LD_LIBRARY_PATH: libraryPath.join(':') },
  };
}
