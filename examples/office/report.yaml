# Needs a model and a desktop with LibreOffice. In this folder:  sidereal run report.yaml
name: Invoice report
tasks:
  - task_id: figures
    target_device_id: archive
    description: Read the PDFs in the folder invoices, and give each region with its total.
  - task_id: report
    target_device_id: desk
    after: [figures]
    description: >-
      Put the regions and totals in a new spreadsheet with their sum and a chart, and save it as totals.xlsx and
      totals.pdf. Put them in a table in a new text document, totals.docx. Give the sum a slide with an orange
      background, in totals.pptx.
