agents:
  OfficeAgent:
    introduction: Reads PDFs, and reads and writes office files, with no screen.
tools:
  OfficeAgent:
    default:
      action:
        - namespace: PDFReaderExecutor
        - namespace: ExcelCOMExecutor
        - namespace: WordCOMExecutor
        - namespace: PowerPointCOMExecutor
devices:
  archive: { agent: OfficeAgent }
  desk: { agent: HostAgent, workdir: ./out }
