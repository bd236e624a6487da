export { constellation } from './constellation/workflow.ts';
export { device } from './device.ts';
export { notice } from './notice.ts';
export { output } from './output.ts';
export { round } from './round/workflow.ts';
