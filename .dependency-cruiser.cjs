// A folder imports only from the rows below its own.
const rows = [
  ['cli'],
  ['api'],
  ['library'],
  ['web'],
  ['workers', 'client'],
  ['workflows', 'activities'],
  ['agents'],
  ['servers', 'knowledge', 'embedded'],
  ['toolbox', 'model', 'store'],
  ['config'],
  ['constellation'],
  ['pipeline'],
  ['common'],
];
const inside = (folders) => `^(${folders.join('|')})/`;

const layers = rows.flatMap((row, index) =>
  row.map((folder) => ({
    name: `${folder}-imports-only-from-below`,
    severity: 'error',
    from: { path: inside([folder]) },
    to: {
      path: inside([...rows.slice(0, index + 1).flat(), 'test', 'bench']),
      // The two halves of Temporal know each other's types, and nothing more.
      pathNot: inside(row.includes('workflows') ? row : [folder]),
    },
  })),
);

module.exports = {
  forbidden: [
    ...layers,
    {
      name: 'workflows-are-deterministic',
      severity: 'error',
      from: { path: '^workflows/' },
      to: {
        pathNot: [inside(['workflows', 'constellation', 'pipeline', 'common']), '@temporalio/(workflow|common)/'],
        dependencyTypesNot: ['type-only'],
      },
    },
    {
      name: 'activities-import-no-workflow-code',
      severity: 'error',
      from: { path: '^activities/' },
      to: { path: '^workflows/', dependencyTypesNot: ['type-only'] },
    },
    {
      name: 'no-cycles',
      severity: 'error',
      from: {},
      to: { circular: true },
    },
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    exclude: { path: '^(dist|test|bench|examples)/' },
    tsPreCompilationDeps: true,
  },
};
