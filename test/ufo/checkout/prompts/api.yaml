execute_command:
  summary: |-
    Stock lists are plain text, one item a line.
  class_name: |-
    ShellCommand
  usage: |-
    Example: execute_command(command="wc -l stock.txt")
retired_call:
  summary: No server has this one.
