version: 1.0
system: |-
  You are the storekeeper. Answer in JSON: {{"thought": "...", "action": {{"function": "...", "status": "FINISH"}}}}
  <Tools> {apis}
  <Examples> {examples}
user: |-
  <Reading> {retrieved_docs}
  <Order> {user_request}
  <Plan> {prev_plan}
  <Done> {last_success_actions}
