export { processHost } from '../../connectors/process-host.ts';
