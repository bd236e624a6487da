import { useState } from 'preact/hooks';
import { Brand } from './frame.tsx';
import { useTitle } from './hooks.ts';
import { signIn, wasRefused } from './net.ts';
import { Problem } from './parts.tsx';

export function SignIn() {
  useTitle('Sign in');
  const [typed, setTyped] = useState('');
  function submit(event: Event): void {
    event.preventDefault();
    const given = typed.trim().replace(/^.*#token=/, '');
    if (/^[!-~]+$/.test(given)) signIn(given);
    else wasRefused.set(true);
  }
  return (
    <main class="sign-in">
      <Brand />
      <form class="card form" onSubmit={submit}>
        <h1>Sign in</h1>
        <p class="quiet">
          Open the link that <code>sidereal console</code> printed, or paste it here. If you set{' '}
          <code>SIDEREAL_TOKEN</code>, paste its value.
        </p>
        <label class="field">
          <b>Link or token</b>
          <input
            type="password"
            required
            autoFocus
            autoComplete="off"
            onInput={({ currentTarget }) => setTyped(currentTarget.value)}
          />
        </label>
        <Problem error={wasRefused.use() ? new Error('The console did not accept that token.') : undefined} />
        <button class="primary">Sign in</button>
      </form>
    </main>
  );
}
