// Numbers last for one listing. A target says which control is meant in terms that outlast a crash or a new run.
import { allNamed, controlsNamed, hintFor, mayDescribe, quoted } from '../../common/name-match.ts';
import { plural } from '../../common/text.ts';
import type { Control } from './control.ts';

export type Target = {
  name: string;
  /** Left out when only the name is known. */
  type?: string;
  key?: string;
  source?: string;
  /** The nearest earlier control with a name of its own. It tells one row's Delete from another's. */
  after?: string;
  /** For a control that had twins: it was the nth, from 1, of so many with the same `after`. */
  place?: [nth: number, of: number];
};

type Named = Pick<Control, 'name' | 'type' | 'key' | 'source' | 'passive' | 'alias' | 'value' | 'floating'>;

const namesOf = ({ name, alias }: Named) => [name, alias];

const isLike = (control: Named, { name, type, key, source }: Target) =>
  (type === undefined || (control.type === type && control.source === source)) &&
  (key ? control.key === key : namesOf(control).includes(name));

function landmarkOf<T extends Named>(control: T, controls: T[]): string | undefined {
  const peers = controls.filter(({ source }) => source === control.source);
  const markOf = ({ name, alias }: T) => alias ?? name;
  const isUnique = (each: T) => peers.every((other) => other === each || markOf(other) !== markOf(each));
  const landmark = peers
    .slice(0, peers.indexOf(control))
    .findLast((each) => markOf(each) && !each.key && isUnique(each));
  return landmark && markOf(landmark);
}

export function targetOf<T extends Named>(control: T, controls: T[]): Target {
  const { name, type, key, source } = control;
  const target = { name, type, key, source, after: landmarkOf(control, controls) };
  const twins = controls.filter((each) => isLike(each, target));
  if (twins.length === 1) return target;
  const peers = twins.filter((each) => landmarkOf(each, controls) === target.after);
  return { ...target, place: [peers.indexOf(control) + 1, peers.length] };
}

export const showTarget = ({ name, type }: Target): string =>
  name ? `${type ?? 'The control'} "${name}"` : `The ${type ?? 'control'} with no name`;

/** Never a guess: where twins cannot be told apart any more, that is a miss. */
export function findTarget<T extends Control>(target: Target, controls: T[], types?: string[]): T | { miss: string } {
  // What was recorded is exact. A bare name was written from memory, or before the control was there to be read.
  const isBare = target.type === undefined && !target.key;
  const twins = isBare ? controlsNamed(controls, target.name, types) : controls.filter((each) => isLike(each, target));
  if (twins[0] && twins.length === 1 && !target.place) return twins[0];
  if (twins.length === 0) {
    const names = controls.map(({ name }) => name).filter(Boolean);
    const hint = target.type === undefined && names.length > 0 ? ` ${hintFor(target.name, names)}` : '';
    return { miss: `${showTarget(target)} is not on the screen.${hint}` };
  }
  const [nth, of] = target.place ?? [1, 1];
  // Known by its name alone, a field is a twin of its own label.
  const peers = twins.filter((each) => (target.type ? landmarkOf(each, controls) === target.after : !each.passive));
  const found = peers.length === of ? peers[nth - 1] : undefined;
  const spellings = [...new Set(twins.map(({ name }) => name))];
  const likes = spellings.length > 1 ? quoted(spellings) : `${plural(twins.length, 'thing')} like it`;
  return found ?? { miss: `${showTarget(target)} cannot be picked out for certain: the screen has ${likes}.` };
}

/** What the model meant by a number and a name. With no number it means one that it expects to appear. */
export function chosenTarget<T extends Named & { id: string }>(
  id: string,
  name: string,
  observed: T[],
): Target | { miss: string } {
  if (!id) return { name };
  const control = observed.find((each) => each.id === id);
  if (!control) {
    const range = observed.length > 0 ? `The ids are ${observed[0]?.id} to ${observed.at(-1)?.id}` : 'None is listed';
    return { miss: `Nothing has the id ${id}. ${range}.` };
  }
  // A field's label may have the name exactly, while the field has it nearly.
  const isNear = allNamed([control], name, namesOf).length > 0;
  const named = name ? allNamed(observed, name, namesOf) : [];
  const other = named.includes(control) ? undefined : named.find(({ passive }) => !passive || !isNear);
  const clash = `The id and the name disagree: ${id} is "${control.name}"`;
  if (other) return { miss: `${clash}, and "${name}" is ${other.id}.` };
  const texts = [control.name, control.alias, control.value, control.type];
  return mayDescribe(name, texts) ? targetOf(control, observed) : { miss: `${clash}, and nothing is "${name}".` };
}
