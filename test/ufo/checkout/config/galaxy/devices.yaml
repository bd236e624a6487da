devices:
  - device_id: 'storeroom'
    server_url: 'ws://localhost:5001/ws?token=not-for-display'
    os: 'linux'
    capabilities: ['stock']
    metadata:
      shelf: '$HOME/shelf'
    max_retries: 5
  - device_id: 'office'
    server_url: 'ws://office.invalid:5005/ws'
    os: 'windows'
    max_retries: 5
