LinuxAgent:
  default:
    action:
      - namespace: BashExecutor
        type: http
        host: 'localhost'
        port: 8010
        path: '/mcp'
        reset: false
      - namespace: PDFReaderExecutor
        type: local
        start_args: []
