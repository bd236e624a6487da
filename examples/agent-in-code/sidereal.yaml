# In this folder:  sidereal run "I paid 4.50 for coffee and 12 for lunch. What have I spent in all?"
plugins: [./ledger.mjs]
devices:
  books: { agent: LedgerAgent }
