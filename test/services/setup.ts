import { provide } from './index.ts';

export default (): ReturnType<typeof provide> => provide(['kafka', 'mysql']);
