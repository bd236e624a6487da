import type { Project } from '../../shapes.ts';
import { useLoaded, useTitle } from '../hooks.ts';
import { Awaited } from '../parts.tsx';
import { stayAt, useRoute } from '../route.ts';
import { FromFile } from './file.tsx';
import { FromRequest } from './request.tsx';

export function Start({ project }: { project?: Project }) {
  const { query } = useRoute();
  const files = useLoaded<string[]>('console/files');
  const continues = query.get('continues') ?? undefined;
  const usual = files.data?.length === 0 && project?.thinkers[0] ? 'request' : 'file';
  const kind = continues ? 'request' : (query.get('from') ?? usual);
  useTitle('New job');
  return (
    <div class="narrow">
      <div class="title">
        <h1>{continues ? 'Follow up' : 'New job'}</h1>
        {!continues && (
          <div class="segments" role="group" aria-label="What to start">
            <button aria-pressed={kind === 'file'} onClick={() => stayAt('#/new?from=file')}>
              Job file
            </button>
            <button aria-pressed={kind !== 'file'} onClick={() => stayAt('#/new?from=request')}>
              Request
            </button>
          </div>
        )}
      </div>
      {project && kind !== 'file' ? (
        <FromRequest thinkers={project.thinkers} continues={continues} />
      ) : project && files.data ? (
        <FromFile encrypts={project.encrypts} files={files.data} chosen={query.get('file') ?? files.data[0]} />
      ) : (
        <Awaited error={files.error} />
      )}
    </div>
  );
}
