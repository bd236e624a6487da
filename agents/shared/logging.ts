import { messageOf } from '../../common/errors.ts';
import type { Middleware } from '../agent.ts';

/** Writes each phase, with its time, to the worker's log. Every agent has it. */
export const logging: Middleware = {
  name: 'logging',
  before: ({ phase, strategy, services }) => services.log.debug({ phase, strategy }, 'phase began'),
  after: ({ phase, strategy, services }, { ms }) => services.log.info({ phase, strategy, ms }, 'phase ended'),
  onError: ({ phase, strategy, services }, error) =>
    services.log.warn({ phase, strategy, error: services.secrets.hide(messageOf(error)) }, 'phase failed'),
};
