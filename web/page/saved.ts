import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import type { Saved } from '../shapes.ts';

/** In a report, all that the page would ask for. It `isStill` as it is written to the file, for readers with no scripts. */
export const SavedContext = createContext<(Saved & { isStill?: boolean }) | undefined>(undefined);

export const useSaved = () => useContext(SavedContext);
