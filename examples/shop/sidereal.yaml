devices:
  shop: { workdir: shop }
  web: { agent: BrowserAgent, workdir: web, allow_origins: ['http://127.0.0.1:8765'] }
  desk: { workdir: desk }
