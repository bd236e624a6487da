// The floor: the same shapes as Sidereal's, on bare Temporal, with activities that do nothing.
import { executeChild, proxyActivities } from '@temporalio/workflow';

const { nothing } = proxyActivities({ startToCloseTimeout: '1m' });

export async function steps(count) {
  for (let done = 0; done < 3 * count; done++) await nothing();
}

const child = () => executeChild(steps, { args: [1], taskQueue: 'floor.device' });

export async function chain(count) {
  for (let done = 0; done < count; done++) await child();
}

export const fan = (count) => Promise.all(Array.from({ length: count }, child));
