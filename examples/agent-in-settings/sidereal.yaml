# In this folder:  sidereal run "Write the open items of all meetings to todo.md"
agents:
  NotesAgent:
    introduction: Finds, reads and writes the team's meeting notes.
    instructions: The notes are Markdown files, one per meeting. An open item starts with "- [ ]".
    visual: false
tools:
  NotesAgent:
    default:
      action:
        - namespace: Files
          type: stdio
          command: npx
          start_args: [--yes, '@modelcontextprotocol/server-filesystem@2026.8.31', ./notes]
devices:
  notes: { agent: NotesAgent, allow: [write_file] }
