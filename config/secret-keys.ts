// The settings whose values are never shown.

export const KEY_SETTINGS = ['api_key', 'token', 'client_secret', 'secret_access_key'];
export const SECRET_MAPS = ['secrets', 'headers', 'env'];

export const holdsSecrets = (path: readonly PropertyKey[]): boolean =>
  path.some((step) => [...KEY_SETTINGS, ...SECRET_MAPS].includes(String(step)));
