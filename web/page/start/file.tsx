// A form made from a job file's inputs.
import { safe } from '../../../common/text.ts';
import type { JobForm } from '../../shapes.ts';
import { counted } from '../format.ts';
import { useLoaded } from '../hooks.ts';
import { Awaited, Block, Empty, NoteBox, Problem } from '../parts.tsx';
import { stayAt, withQuery } from '../route.ts';
import { TextBox } from '../text-box.tsx';
import { Field, StartForm } from './form.tsx';

const KINDS = { string: '', number: 'a number', integer: 'a whole number', boolean: '', json: 'JSON' };
const EXAMPLE = 'tasks:\n  - id: hello\n    run: echo Hello';

export function FromFile({ files, chosen, encrypts }: { files: string[]; chosen?: string; encrypts: boolean }) {
  const { data: form, error } = useLoaded<JobForm>(chosen && withQuery('console/form', { file: chosen }));
  if (!chosen) {
    return (
      <div class="card">
        <Empty icon="file" title="No job files in this project">
          <p>
            Save one such as this as <code>job.yaml</code>, in the folder where the console was started.
          </p>
          <Block text={EXAMPLE} />
        </Empty>
      </div>
    );
  }
  return (
    <div class="card form">
      <Field name="File">
        <select
          value={chosen}
          onChange={({ currentTarget }) => stayAt(withQuery('#/new', { file: currentTarget.value }))}
        >
          {[...new Set([...files, chosen])].map((file) => (
            <option value={file}>{safe(file)}</option>
          ))}
        </select>
      </Field>
      {form ? (
        <Inputs key={chosen} form={form} stem={encrypts ? 'job' : form.name} />
      ) : error ? (
        <Problem error={error} />
      ) : (
        <Awaited />
      )}
    </div>
  );
}

function Inputs({ form: { file, name, tasks, devices, inputs, warnings }, stem }: { form: JobForm; stem: string }) {
  // What is left as it was is not sent, so a default stays the file's own, and may name a secret.
  const workOf = (read: (name: string) => string | undefined) => ({
    file,
    inputs: Object.fromEntries(inputs.map((input) => [input.name, read(`input.${input.name}`)])),
  });
  return (
    <StartForm stem={stem} workOf={workOf}>
      <div class="about">
        <h2>{safe(name)}</h2>
        <p class="quiet">
          {counted(tasks, 'task')}
          {devices.length > 0 && ` on ${devices.length > 6 ? counted(devices.length, 'device') : devices.join(', ')}`}
        </p>
      </div>
      {warnings.length > 0 && <NoteBox note={{ title: 'Warnings', text: safe(warnings.join('\n')), tone: 'warn' }} />}
      {inputs.map((input) => (
        <Input input={input} />
      ))}
    </StartForm>
  );
}

/** A number is typed as text, so that it keeps its digits. */
function Input({ input: { name, type, required, description, ...rest } }: { input: JobForm['inputs'][number] }) {
  const choices = rest.choices ?? (type === 'boolean' ? ['true', 'false'] : undefined);
  const common = { name: `input.${name}`, required };
  const typed = { ...common, placeholder: rest.default, autoComplete: 'off', spellcheck: false };
  return (
    <Field
      name={name}
      remark={[!choices && KINDS[type], !required && 'optional'].filter(Boolean).join(', ')}
      help={description && safe(description)}
    >
      {choices ? (
        <select {...common}>
          <option value="">
            {rest.default === undefined ? (required ? 'Choose…' : 'None') : `${rest.default} (the default)`}
          </option>
          {choices.map((choice) => (
            <option value={choice}>{choice}</option>
          ))}
        </select>
      ) : type === 'json' ? (
        <textarea {...typed} class="code" rows={3} />
      ) : (
        <TextBox {...typed} />
      )}
    </Field>
  );
}
