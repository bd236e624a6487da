ENABLED_THIRD_PARTY_AGENTS: ['LinuxAgent']

THIRD_PARTY_AGENT_CONFIG:
  LinuxAgent:
    VISUAL_MODE: False
    AGENT_NAME: 'LinuxAgent'
    APPAGENT_PROMPT: 'prompts/storekeeper.yaml'
    APPAGENT_EXAMPLE_PROMPT: 'prompts/{mode}/examples.yaml'
    API_PROMPT: 'prompts/api.yaml'
    INTRODUCTION: 'Keeps the stock lists.'
  MobileAgent:
    AGENT_NAME: 'MobileAgent'
    APPAGENT_PROMPT: 'ufo/prompts/third_party/mobile_agent.yaml'
