import type { ServerRegistry } from '../toolbox/toolbox.ts';

/** The built-in tool servers by namespace. Each loads on first use, so a shell-only device needs none of the rest. */
export const BUILT_IN_SERVERS: ServerRegistry = {
  BashExecutor: async () => (await import('./bash/server.ts')).BashExecutor,
  BrowserExecutor: async () => (await import('./browser/server.ts')).BrowserExecutor,
  BrowserCollector: async () => (await import('./browser/server.ts')).BrowserCollector,
  WordCOMExecutor: async () => (await import('./office/word.ts')).WordCOMExecutor,
  ExcelCOMExecutor: async () => (await import('./office/excel.ts')).ExcelCOMExecutor,
  PowerPointCOMExecutor: async () => (await import('./office/powerpoint.ts')).PowerPointCOMExecutor,
  PDFReaderExecutor: async () => (await import('./pdf/server.ts')).PDFReaderExecutor,
  MobileDataCollector: async () => (await import('./mobile/collector.ts')).MobileDataCollector,
  MobileExecutor: async () => (await import('./mobile/executor.ts')).MobileExecutor,
  // Its name in the configuration that UFO ships.
  MobileActionExecutor: async () => (await import('./mobile/executor.ts')).MobileExecutor,
  HardwareExecutor: async () => (await import('./hardware/server.ts')).HardwareExecutor,
  HardwareCollector: async () => (await import('./hardware/server.ts')).HardwareCollector,
  UICollector: async () => (await import('./desktop/collector.ts')).UICollector,
  HostUIExecutor: async () => (await import('./desktop/host.ts')).HostUIExecutor,
  AppUIExecutor: async () => (await import('./desktop/app.ts')).AppUIExecutor,
  CommandLineExecutor: async () => (await import('./desktop/host.ts')).CommandLineExecutor,
};

/** What `sidereal mcp NAME` serves: namespaces, and the port that they take over HTTP. */
export const MCP_OFFERS: Record<string, { namespaces: string[]; port: number }[]> = {
  bash: [{ namespaces: ['BashExecutor'], port: 8010 }],
  browser: [{ namespaces: ['BrowserExecutor'], port: 8060 }],
  constellation: [{ namespaces: ['ConstellationEditor'], port: 8050 }],
  word: [{ namespaces: ['WordCOMExecutor'], port: 8040 }],
  excel: [{ namespaces: ['ExcelCOMExecutor'], port: 8041 }],
  powerpoint: [{ namespaces: ['PowerPointCOMExecutor'], port: 8042 }],
  desktop: [{ namespaces: ['UICollector', 'HostUIExecutor', 'AppUIExecutor', 'CommandLineExecutor'], port: 8030 }],
  pdf: [{ namespaces: ['PDFReaderExecutor'], port: 8043 }],
  mobile: [
    { namespaces: ['MobileDataCollector'], port: 8020 },
    { namespaces: ['MobileExecutor'], port: 8021 },
  ],
  hardware: [{ namespaces: ['HardwareExecutor'], port: 8006 }],
};
