import { useEffect, useState } from 'preact/hooks';
import { blobUrl, isLost } from '../net.ts';
import { Dialog } from '../parts.tsx';
import { jobPath, withQuery } from '../route.ts';
import { useSaved } from '../saved.ts';
import { useChoice } from './choice.tsx';

export function Picture({ task, hash, alt }: { task: string; hash: string; alt: string }) {
  const [{ job }, saved] = [useChoice(), useSaved()];
  const [fetched, setFetched] = useState<{ url?: string; error?: Error }>({});
  const [isLarge, setLarge] = useState(false);
  const isCutOff = isLost.use() && !fetched.url;
  useEffect(() => {
    if (saved || isCutOff) return undefined;
    const gone = new AbortController();
    // A browser tells the kinds of bitmap apart by itself, whatever they are called.
    const fetching = blobUrl(
      withQuery(`console/${jobPath(job)}/artifact`, { task, sha256: hash }),
      'image/png',
      gone.signal,
    );
    fetching.then(
      (url) => setFetched({ url }),
      (error: Error) => gone.signal.aborted || setFetched({ error }),
    );
    return () => {
      gone.abort();
      fetching.then((url) => URL.revokeObjectURL(url)).catch(() => {});
    };
  }, [hash, isCutOff]);

  const url = saved ? saved.pictures[hash] : fetched.url;
  if (!url) {
    return (
      <p class="quiet">
        {saved ? 'This picture is not on the machine that made the report.' : (fetched.error?.message ?? 'Loading…')}
      </p>
    );
  }
  return (
    <>
      <button class="picture" title="Enlarge" onClick={() => setLarge(true)}>
        <img src={url} alt={alt} data-hash={hash} />
      </button>
      {isLarge && (
        <Dialog label={alt} kind="enlarged" onClose={() => setLarge(false)}>
          <button class="picture" title="Close" onClick={() => setLarge(false)}>
            <img src={url} alt={alt} />
          </button>
        </Dialog>
      )}
    </>
  );
}
