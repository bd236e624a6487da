# In this folder:  TICKETS_URL=http://127.0.0.1:8080 sidereal run "Open a ticket if a disk is over 90% full"
plugins: [./tickets.mjs]
tools:
  LinuxAgent:
    default:
      action: [{ namespace: BashExecutor }, { namespace: Tickets }]
devices:
  local:
    env: { TICKETS_URL: '${TICKETS_URL}' }
