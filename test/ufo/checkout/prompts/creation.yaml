system: |-
  Draw up the rota. Answer in JSON, with a status and a constellation.
user: |-
  <Order> {request}
  <Staff> {device_info}
