version: 1.0
example1:
  Request: Weigh the flour
  Response:
    action: { function: execute_command, arguments: { command: cat scale.txt }, status: FINISH }
