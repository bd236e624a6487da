example1:
  Request: Nothing is left to do
  Response: { status: FINISH }
