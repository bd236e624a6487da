# A rolling release. In this folder:
#   sidereal run job.yaml --input version=1.10                        releases to three servers, one at a time
#   sidereal run job.yaml --input version=2.0 --input broken=web-3    fails on the third, and rolls back the first two
name: Rolling release
strict: true
inputs:
  version: { required: true, description: the version to release }
  broken: { description: a server whose health check should fail }

tasks:
  - id: lock
    device: desk
    run: |
      test -e release.lock || echo "$SIDEREAL_JOB" > release.lock
      grep -qxF -- "$SIDEREAL_JOB" release.lock
    # `finally` releases the lock. Having an undo makes `sidereal retry` take it again.
    undo: 'true'

  - id: build
    device: desk
    needs: [lock]
    run: printf 'version %s\n' "$INPUT_VERSION" > app.txt
    outputs: [app.txt]

  - id: deploy
    needs: [build]
    approval: Release to production?
    for_each: { devices: { capabilities: [web] } }
    max_parallel: 1
    # The new version goes live only once it has passed its health check, so a server that fails is left as it was.
    run: |
      cp "$SIDEREAL_INPUTS/build/app.txt" candidate.txt
      if test "$SIDEREAL_DEVICE" = "$INPUT_BROKEN"; then
        echo "The health check failed on $SIDEREAL_DEVICE" >&2
        exit 1
      fi
      touch live.txt
      cp live.txt previous.txt
      mv candidate.txt live.txt
      echo "$SIDEREAL_JOB released $INPUT_VERSION" >> history.log
      echo "$SIDEREAL_DEVICE is on $INPUT_VERSION"
    undo: |
      mv previous.txt live.txt
      echo "$SIDEREAL_JOB rolled back $INPUT_VERSION" >> history.log

on_failure:
  - id: page
    device: desk
    run: echo "$SIDEREAL_JOB failed" >> pages.log

finally:
  - id: unlock
    device: desk
    # The lock may be another release's.
    run: if grep -qsxF -- "$SIDEREAL_JOB" release.lock; then rm release.lock; fi
