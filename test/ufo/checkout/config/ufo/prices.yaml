PRICES:
  'openai/small': { 'input': 0.00015, 'output': 0.0006 }
  'azure/small': { 'input': 1, 'output': 1 }
