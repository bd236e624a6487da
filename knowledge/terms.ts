// Text as the terms that it is found by. The same rules read a page and a request.

const UNSPACED = String.raw`\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{scx=Hangul}\p{scx=Thai}\p{scx=Lao}\p{scx=Khmer}`;
const LETTER = String.raw`[\p{L}\p{M}\p{N}]`;
const RUNS = new RegExp(`((?:(?=${LETTER})[${UNSPACED}])+)|(?:(?![${UNSPACED}])${LETTER})+`, 'gu');

/** A page that shares only these with a request has nothing to do with it. */
const FILLERS = new Set(
  `a an and any are as at be but by can could do does for from has have how i if in into is it its me my of on or our
   please s should so t than that the their them then there these this those to us was we were what when where which
   will with would you your`.split(/\s+/),
);

export function termsOf(text: string): string[] {
  const terms: string[] = [];
  for (const [run, unspaced] of fold(text).matchAll(RUNS)) {
    if (unspaced) terms.push(...pairsIn(run));
    else if (!FILLERS.has(run)) terms.push(stem(run));
  }
  return terms;
}

/** Case, full-width forms and Latin accents make no difference. */
const fold = (text: string) =>
  text
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[\u0300-\u036f]/g, '')
    .normalize('NFC');

/** Where no spaces mark the words, each two neighbours are a term. That needs no dictionary, and misses no word. */
function pairsIn(run: string): string[] {
  const characters = [...run];
  return characters.length === 1 ? characters : characters.slice(1).map((second, at) => characters[at] + second);
}

/** Brings the forms of an English word together: rotate, rotates, rotated, rotating; copy, copies; stop, stopped. */
const stem = (word: string) =>
  word
    .replace(/(?<=..[^s])s$/, '')
    .replace(/(?<=...)(ing|ed|e)$/, '')
    .replace(/(?<=..)y$/, 'i')
    .replace(/(?<=..)([a-z])\1$/, '$1');
