# Audits the access logs of two web servers side by side, and merges the findings on a third device.
name: Log audit
tasks:
  - id: scan-web-1
    description: Pick the server errors out of the access log
    device: web-1
    run: &scan awk '$9 >= 500 { print $9, $7 }' access.log > errors.txt && wc -l < access.log
    expected_output_type: integer
    outputs: [errors.txt]

  - id: scan-web-2
    description: Pick the server errors out of the access log
    device: web-2
    run: *scan
    expected_output_type: integer
    outputs: [errors.txt]

  - id: merge
    description: Merge the findings into one report
    device: desk
    needs: [scan-web-1, scan-web-2]
    run: |
      for scan in "$SIDEREAL_INPUTS"/scan-*; do
        echo "${scan##*/scan-}: $(grep -c . "$scan/errors.txt") errors in $(cat "$scan/result") requests"
      done | tee report.txt
      printf '\nMost frequent:\n' | tee -a report.txt
      sort "$SIDEREAL_INPUTS"/*/errors.txt | uniq -c | sort -k1,1nr -k2 | head -n 3 | tee -a report.txt
    verify: test -s report.txt

  - id: raise-alarm
    description: Leave a note for whoever is on call
    device: desk
    run: echo 'The database is refusing connections' > alarm.txt

dependencies:
  # No request in these logs got a 503, so this branch is not taken. That does not fail the job.
  - { from_task_id: merge, to_task_id: raise-alarm, dependency_type: conditional, condition: { contains: ' 503 ' } }
