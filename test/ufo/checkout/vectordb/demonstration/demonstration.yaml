example0:
  request: Count the items in stock
  app_list: []
  Tips: The list is in stock.txt.
  example:
    Function: execute_command
    Args: { command: wc -l stock.txt }
