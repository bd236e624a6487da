system: |-
  Check the rota. Answer in JSON, with a status.
  <Examples> {examples}
user: |-
  <Order> {request}
  <Rota> {constellation}
