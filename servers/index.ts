import type { ServerRegistry } from '../toolbox/toolbox.ts';

/** The built-in tool servers by namespace. Each loads on first use, so a shell-only device needs none of the rest. */
export const BUILT_IN_SERVERS: ServerRegistry = {
  BashExecutor: async () => (await import('./bash/server.ts')).BashExecutor,
  PDFReaderExecutor: async () => (await import('./pdf/server.ts')).PDFReaderExecutor,
  MobileDataCollector: async () => (await import('./mobile/collector.ts')).MobileDataCollector,
  MobileExecutor: async () => (await import('./mobile/executor.ts')).MobileExecutor,
  // Its name in the configuration that UFO ships.
  MobileActionExecutor: async () => (await import('./mobile/executor.ts')).MobileExecutor,
  HardwareExecutor: async () => (await import('./hardware/server.ts')).HardwareExecutor,
  HardwareCollector: async () => (await import('./hardware/server.ts')).HardwareCollector,
};

/** What `sidereal mcp NAME` serves: namespaces, and the port that they take over HTTP. */
export const MCP_OFFERS: Record<string, { namespaces: string[]; port: number }[]> = {
  bash: [{ namespaces: ['BashExecutor'], port: 8010 }],
  pdf: [{ namespaces: ['PDFReaderExecutor'], port: 8043 }],
  mobile: [
    { namespaces: ['MobileDataCollector'], port: 8020 },
    { namespaces: ['MobileExecutor'], port: 8021 },
  ],
  hardware: [{ namespaces: ['HardwareExecutor'], port: 8006 }],
};
