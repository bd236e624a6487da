import { packageFile } from '../../common/package.ts';
import { generalAgent } from '../general/agent.ts';

/** Built from nothing that a plug-in lacks, as the reference for agents of the user's own. */
export const HardwareAgent = generalAgent({
  name: 'HardwareAgent',
  introduction:
    'Works a physical rig over a serial port: keyboards, mice, USB ports, buttons, robot arms and whatever else ' +
    "the rig's commands reach.",
  exclusive: true,
  prompt: packageFile('agents/hardware/prompt.yaml'),
  tools: { default: { data_collection: ['HardwareCollector'], action: ['HardwareExecutor'] } },
});
