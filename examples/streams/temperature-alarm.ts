// Warns of a temperature that has risen for 10 s, and sets readings under 30 degrees aside.
import {
  type Collector,
  type KeyedProcessFunction,
  OutputTag,
  type ProcessContext,
  StreamExecutionEnvironment,
  WatermarkStrategy,
} from 'weir';

interface Reading {
  id: string;
  second: number;
  degrees: number;
}

const COLD = new OutputTag<Reading>('cold');

class RisingAlarm implements KeyedProcessFunction<string, Reading, string> {
  processElement(reading: Reading, context: ProcessContext<string>): void {
    if (reading.degrees < 30) context.output(COLD, reading);
    const last = context.getState<number>('last degrees');
    const alarm = context.getState<number>('alarm time');
    const alarmTime = alarm.value();
    const isRising = reading.degrees > (last.value() ?? Infinity);
    last.update(reading.degrees);

    if (isRising && alarmTime === undefined) {
      const time = (reading.second + 10) * 1000;
      context.timerService().registerEventTimeTimer(time);
      alarm.update(time);
    } else if (!isRising && alarmTime !== undefined) {
      context.timerService().deleteEventTimeTimer(alarmTime);
      alarm.clear();
    }
  }

  onTimer(time: number, context: ProcessContext<string>, out: Collector<string>): void {
    out.collect(`${context.getCurrentKey()} rose for the 10 s up to second ${time / 1000}`);
    context.getState('alarm time').clear();
  }
}

const env = StreamExecutionEnvironment.getExecutionEnvironment();
const alarms = env
  .fromElements<Reading>(
    { id: 'boiler', second: 0, degrees: 60 },
    { id: 'cellar', second: 0, degrees: 31 },
    { id: 'boiler', second: 2, degrees: 61 },
    { id: 'cellar', second: 3, degrees: 32 },
    { id: 'boiler', second: 8, degrees: 65 },
    { id: 'cellar', second: 9, degrees: 28 },
    { id: 'boiler', second: 14, degrees: 70 },
    { id: 'boiler', second: 15, degrees: 50 },
  )
  .assignTimestampsAndWatermarks(
    WatermarkStrategy.forMonotonousTimestamps<Reading>().withTimestampAssigner(({ second }) => second * 1000),
  )
  .keyBy(({ id }) => id)
  .process(new RisingAlarm());

alarms.print('alarm');
alarms.getSideOutput(COLD).print('cold');
await env.execute();
