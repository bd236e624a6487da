// A job's screenshots as data URLs, each smaller the more of them there are.
import type { ArtifactRef, Artifacts } from '../common/artifact.ts';
import { mapLimited } from '../common/batches.ts';

/** By the artifact's hash. One that is lost, or is no picture, is absent. */
export async function loadPictures(shown: ArtifactRef[], artifacts: Artifacts): Promise<Record<string, string>> {
  const side = shown.length <= 100 ? 1280 : shown.length <= 400 ? 960 : 640;
  async function load(ref: ArtifactRef): Promise<[string, string][]> {
    const { default: sharp } = await import('sharp');
    const small = await sharp(await artifacts.read(ref))
      .resize(side, side, { fit: 'inside', withoutEnlargement: true })
      .webp({ quality: 70, effort: 1 })
      .toBuffer();
    return [[ref.sha256, `data:image/webp;base64,${small.toString('base64')}`]];
  }
  const distinct = new Map(shown.map((ref) => [ref.sha256, ref]));
  return Object.fromEntries((await mapLimited([...distinct.values()], 4, (ref) => load(ref).catch(() => []))).flat());
}
