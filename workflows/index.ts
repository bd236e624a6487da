export { constellation } from './constellation/workflow.ts';
export { device } from './device.ts';
export { round } from './round/workflow.ts';
