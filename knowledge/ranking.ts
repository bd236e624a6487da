// Full-text ranking by BM25. It needs no model and no service.
import MiniSearch from 'minisearch';
import { gistOf, type Passage } from './passage.ts';
import { termsOf } from './terms.ts';

const MAX_QUERY_TERMS = 200;
/** A passage that scores less than this share of the best one matched by chance. */
const FLOOR = 0.25;
/** The weight of a term from the rest of a request, beside one from its first line. */
const ASIDE = 0.2;

export function openRanking() {
  const index = new MiniSearch<Passage>({
    fields: ['title', 'text'],
    // A passage is its own id.
    extractField: (passage, field) => (field === 'id' ? passage : passage[field as 'title' | 'text']) as string,
    tokenize: termsOf,
    processTerm: (term) => term,
  });
  return {
    add: (passage: Passage): void => index.add(passage),
    remove: (passage: Passage): void => index.remove(passage),

    /** Best first. `weigh` scales a passage's score, and 0 leaves it out. */
    best(query: string, count: number, weigh: (passage: Passage) => number = () => 1): Passage[] {
      const gist = new Set(termsOf(gistOf(query)));
      const hits = index.search(query, {
        tokenize: (text) => [...new Set(termsOf(text))].slice(0, MAX_QUERY_TERMS),
        boostTerm: (term) => (gist.has(term) ? 1 : ASIDE),
        boost: { title: 3 },
        boostDocument: (passage: Passage) => weigh(passage),
      });
      const least = FLOOR * (hits[0]?.score ?? 0);
      const passages = hits.filter(({ score }) => score >= least).map(({ id }) => id as Passage);
      // The same page may have been learned from two places.
      return [...new Map(passages.map((each) => [each.title + each.text, each])).values()].slice(0, count);
    },
  };
}
