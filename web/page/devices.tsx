import { safe } from '../../common/text.ts';
import type { Device } from '../answers.ts';
import { count } from './format.ts';
import { usePaged, useTitle } from './hooks.ts';
import { Mark } from './icons.tsx';
import { Awaited, Empty, Meter, Pager, Tags } from './parts.tsx';
import { jobLink } from './route.ts';

const TASKS_SHOWN = 4;

export function Devices() {
  useTitle('Devices');
  const devices = usePaged<Device>('devices', {}, { everyMs: 3000 });
  const { data } = devices;
  return (
    <>
      <div class="title">
        <h1>Devices</h1>
        {data?.[0] && (
          <span class="quiet">
            {count(data.filter(({ online }) => online).length)} of {count(data.length)} online
          </span>
        )}
      </div>
      {!data && <Awaited error={devices.error} />}
      {data?.length === 0 && (
        <Empty icon="device" title="No devices">
          <p>
            Name them under <code>devices</code> in sidereal.yaml.
          </p>
        </Empty>
      )}
      <div class="devices">
        {data?.map((device) => (
          <Card key={device.id} device={device} />
        ))}
      </div>
      <Pager list={devices} />
    </>
  );
}

function Card({
  device: { id, online, agent, device_type, host, capabilities, slots, running, waiting },
}: {
  device: Device;
}) {
  const more = [
    running.length > TASKS_SHOWN && `${count(running.length - TASKS_SHOWN)} more running`,
    waiting > 0 && `${count(waiting)} queued`,
  ];
  return (
    <section class="card device">
      <div class="heading">
        <h2>{safe(id)}</h2>
        <span class={`presence ${online ? 'online' : ''}`}>{online ? 'Online' : 'Offline'}</span>
      </div>
      <p class="kind">
        <span>{safe([agent, device_type, host].filter(Boolean).join(' · '))}</span>
        <Tags tags={capabilities.map((each) => [safe(each), 'plain'])} />
      </p>
      <div class="work">
        {running.slice(0, TASKS_SHOWN).map(({ job_id, task_id }) => (
          <a href={jobLink(job_id, task_id)}>
            <Mark look="running" isSaid />
            <b>{safe(task_id)}</b>
            <code>{safe(job_id)}</code>
          </a>
        ))}
        {more.some(Boolean) && <p>{more.filter(Boolean).join(', ')}</p>}
        {online && running.length === 0 && <p>Idle</p>}
        {!online && (
          <p>
            Its tasks wait until <code>sidereal worker</code> runs on its machine.
          </p>
        )}
      </div>
      {online && (
        <p class="slots">
          <Meter part={running.length} of={slots} look="running" />
          {running.length} of {slots} {slots === 1 ? 'slot' : 'slots'}
        </p>
      )}
    </section>
  );
}
