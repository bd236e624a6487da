/**
 * A message type compiles its converters at its first use, which takes a millisecond or two each. A process with time on
 * its hands does that ahead, for every type in these namespaces.
 */
export function compileAhead(...namespaces: object[]): void {
  setImmediate(() => {
    const members = namespaces.flatMap((namespace) => Object.values(namespace) as ({ setup?(): void } | null)[]);
    for (const member of members) member?.setup?.();
  });
}
