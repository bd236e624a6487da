# The desktop on which you run sidereal. On Debian: apt-get install at-spi2-core xdotool wmctrl xclip galculator
#
#   sidereal run job.yaml                                       # needs no model
#   sidereal run "Work out 19+23 in galculator" --device desk
devices:
  desk:
    agent: HostAgent
    allow: [galculator, mousepad] # the model may start these without asking

agents:
  LinuxAgent: true # the HostAgent may hand a subtask to a shell
