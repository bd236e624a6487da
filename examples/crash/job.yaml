# Two slow payments. Kill the worker, or the server, whenever you like: each is made once.
name: Payday
tasks:
  - task_id: rent
    run: echo 'paid rent' >> ledger.txt; sleep 5
  - task_id: power
    after: [rent]
    run: echo 'paid power' >> ledger.txt; sleep 5
  - task_id: audit
    after: [power]
    run: cat ledger.txt
