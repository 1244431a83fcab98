// Counts the words that come through a socket. Start `nc -lk 9999`, and then this with `9999 checkpoints`.
import { RestartStrategies, StreamExecutionEnvironment } from 'weir';

const [port, checkpoints] = process.argv.slice(2);

const env = StreamExecutionEnvironment.getExecutionEnvironment({ 'execution.checkpointing.dir': checkpoints })
  .enableCheckpointing('100 ms')
  .setRestartStrategy(RestartStrategies.fixedDelayRestart(3, '100 ms'));

env
  .socketTextStream('127.0.0.1', Number(port))
  .flatMap((line) => line.split(' '))
  .map((word): [string, number] => {
    if (word === 'error') throw new Error('the word "error" came');
    return [word, 1];
  })
  .keyBy(([word]) => word)
  .sum(1)
  .print();

await env.execute({ name: 'word-count', resume: true });
