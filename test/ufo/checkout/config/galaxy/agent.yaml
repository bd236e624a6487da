CONSTELLATION_AGENT:
  API_TYPE: 'openai'
  API_BASE: '${STOREROOM_MODEL}'
  API_KEY: '${STOREROOM_KEY}'
  API_MODEL: 'planner'
  CONSTELLATION_CREATION_PROMPT: 'prompts/creation.yaml'
  CONSTELLATION_EDITING_PROMPT: 'prompts/editing.yaml'
  CONSTELLATION_CREATION_EXAMPLE_PROMPT: 'galaxy/prompts/constellation/examples/constellation_creation_example.yaml'
  CONSTELLATION_EDITING_EXAMPLE_PROMPT: 'prompts/editing_examples.yaml'
