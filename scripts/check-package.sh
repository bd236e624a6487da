#!/usr/bin/env bash
# Installs the last commit in the two ways that a user would, and uses each: from the tarball that `npm pack` makes in a
# fresh clone, and globally from the repository's git URL.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
sidereal=false
unset "${!TEMPORAL_@}" SIDEREAL_KEY
export SIDEREAL_HOME=$scratch/home
trap 'cd "$scratch"; "$sidereal" server stop >/dev/null 2>&1 || true; rm -rf "$scratch"' EXIT

# Takes the folder of the installed package.
check() {
  # Whatever the code reads at run time must have been packed. The browser's page scripts are bundled into dist/.
  for file in $(cd "$scratch/clone" && git ls-files agents config servers | grep -v '\.ts$\|^servers/browser/page/') \
    dist/{browser-keeper,browser-page/main,browser-page/listeners,workflow-thread,page/page}.js; do
    test -e "$1/$file" || { echo "$file is not in the package" && exit 1; }
  done
  rm -rf examples && cp -r "$1/examples" .
  "$sidereal" run examples/audit/job.yaml --config examples/audit/sidereal.yaml --id audit | grep '9 502 /api/checkout'
  "$sidereal" report audit --config examples/audit/sidereal.yaml -o - | grep -c 'api/checkout'
}

git clone --quiet "$root" "$scratch/clone"
tarball=$(cd "$scratch/clone" && npm pack --silent --pack-destination "$scratch" | tail -n 1)
mkdir "$scratch/project" && cd "$scratch/project"
echo '{ "private": true, "type": "module" }' >package.json
npm install --loglevel=error --no-audit --no-fund "$scratch/$tarball"
sidereal=$PWD/node_modules/.bin/sidereal
check node_modules/sidereal

"$scratch/clone/node_modules/.bin/tsc" examples/library/disk-check.ts --strict --skipLibCheck --module nodenext \
  --target es2023 --types node --typeRoots "$scratch/clone/node_modules/@types"
node examples/library/disk-check.js | grep '^completed'
echo 'The tarball of a fresh clone installs, runs its example, and has its types.'

mkdir "$scratch/elsewhere" && cd "$scratch/elsewhere"
npm install --global --prefix "$scratch/global" --loglevel=error --no-audit --no-fund "git+file://$scratch/clone"
sidereal=$scratch/global/bin/sidereal
check "$scratch/global/lib/node_modules/sidereal"
echo 'The git URL installs globally, and runs its example.'
