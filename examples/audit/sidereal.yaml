# Three devices on this machine, each with a folder of its own. On a real fleet each would be a machine.
devices:
  web-1: { workdir: ./web-1, capabilities: [nginx] }
  web-2: { workdir: ./web-2, capabilities: [nginx] }
  desk: { workdir: ./desk }
