HOST_AGENT:
  VISUAL_MODE: True
  REASONING_MODEL: True
  API_TYPE: 'openai'
  API_BASE: '${STOREROOM_MODEL}/chat/completions'
  API_KEY: '${STOREROOM_KEY}'
  API_MODEL: 'large'
  PROMPT: 'ufo/prompts/share/base/host_agent.yaml'

APP_AGENT:
  VISUAL_MODE: False
  API_TYPE: 'openai'
  API_BASE: '${STOREROOM_MODEL}/chat/completions'
  API_KEY: '$STOREROOM_KEY'
  API_MODEL: 'small'

BACKUP_AGENT:
  API_TYPE: 'openai'
  API_KEY: 'sk-YOUR_KEY_HERE'
  API_MODEL: 'spare'

MAX_RETRY: 1
APP_API_PROMPT_ADDRESS:
  'WINWORD.EXE': 'ufo/prompts/apps/word/api.yaml'
