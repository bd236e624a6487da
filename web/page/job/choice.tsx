// Which task of the job is shown. The graph, the list and the timeline all choose it.
import { createContext, type CSSProperties } from 'preact';
import { useContext } from 'preact/hooks';
import type { Row } from '../../shapes.ts';
import type { Parent } from '../parts.tsx';
import { jobLink } from '../route.ts';

export type Choice = {
  job: string;
  byId: Map<string, Row>;
  chosen?: string;
  choose(this: void, task: string, how?: { reveals?: boolean }): void;
};

export const ChoiceContext = createContext<Choice>({ job: '', byId: new Map(), choose() {} });

export const useChoice = () => useContext(ChoiceContext);

type Linking = Parent & { task: string; class?: string; style?: CSSProperties; title?: string; 'aria-label'?: string };

export function TaskLink({ task, ...rest }: Linking) {
  const { job, chosen, choose } = useChoice();
  function onClick(event: MouseEvent): void {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    choose(task);
  }
  return <a href={jobLink(job, task)} aria-current={task === chosen || undefined} onClick={onClick} {...rest} />;
}

/** A part's id without its group's. */
export const shortId = ({ id, parent }: Row): string =>
  parent && id.startsWith(`${parent}/`) ? id.slice(parent.length + 1) : id;

export const isWithin = (id: string, group: string): boolean => `${id}/`.startsWith(`${group}/`);
