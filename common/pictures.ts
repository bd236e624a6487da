/** The kinds that models take. A provider refuses a whole prompt for one picture that is mislabelled. */
const FIRST_BYTES = {
  'image/png': /^\x89PNG/,
  'image/jpeg': /^\xff\xd8\xff/,
  'image/gif': /^GIF8/,
  'image/webp': /^RIFF.{4}WEBP/s,
};

/** The MIME type of a picture, by its content. Undefined for anything that a model cannot be shown. */
export const pictureType = (bytes: Buffer): string | undefined =>
  Object.entries(FIRST_BYTES).find(([, start]) => start.test(bytes.toString('latin1', 0, 12)))?.[0];
