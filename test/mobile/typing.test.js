import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ADB_KEYBOARD, SIGN_UP, USUAL_KEYBOARD } from '../support/phone.js';
import { describeWithAdb, newPhone, toolsOf } from './support.js';

async function openForm(state) {
  const phone = await newPhone({ app: SIGN_UP, ...state });
  const { use, on } = toolsOf(phone);
  const type = async (text, more, field = 'name') => use('type_text', { text, ...(await on(field)), ...more });
  return { phone, type };
}
const CLEAR = { clear_current_text: true };

describeWithAdb('type_text', () => {
  test("answers in the spec's shape, and types after what is there", async () => {
    const { phone, type } = await openForm({ fields: { name: 'Ada' } });
    expect(await type(' Lovelace')).toEqual({
      success: true,
      action: 'type_text(id=2, name=Ada)',
      message: 'Typed the text. It was read back from the field.',
      control_info: { id: '2', name: 'Ada', type: 'EditText' },
    });
    expect(phone.fields.name).toBe('Ada Lovelace');
  });

  test('any text on a keyboard arrives unchanged, and none of it runs', async () => {
    const { phone, type } = await openForm();
    const marks = fc.constantFrom(...`%s '"\\$\`;&|#~*()<>!-`, '%s', '$(getprop)', '; getprop ');
    const texts = fc.array(fc.oneof(marks, fc.string()), { minLength: 8, maxLength: 40 }).map((all) => all.join(''));
    const examples = ['#todo', '~/x', "it's $5 & up", '50%sale', '100% sure', '-n', ' a  b ', 'ab %s'.repeat(90)];
    await fc.assert(
      fc.asyncProperty(texts, async (text) => {
        phone.fields.name = '';
        phone.cursor = 0;
        await type(text, CLEAR);
        expect(phone.fields.name).toBe(text);
      }),
      { seed: 7, numRuns: 30, examples: examples.map((text) => [text]) },
    );
    expect(phone.runsOf('getprop').filter((args) => !args[0]?.startsWith('ro.'))).toEqual([]);
  });

  test.each(['Grüße 東京', 'two\nlines'])('%j is refused by name, and the field is left alone', async (text) => {
    const { phone, type } = await openForm({ fields: { name: 'Ada' } });
    const { success, error } = await type(text, CLEAR);
    expect([success, error]).toEqual([false, expect.stringMatching(/no keys for "(üß東京|\\n)".*ADBKeyBoard/)]);
    expect(phone.runsOf('input')).toEqual([]);
  });

  test('with ADBKeyBoard any text arrives, and the usual keyboard comes back', async () => {
    const { phone, type } = await openForm({ keyboards: [USUAL_KEYBOARD, ADB_KEYBOARD] });
    const text = 'Grüße 東京 😀\n"50%s"';
    expect((await type(text)).message).toContain('It was read back');
    expect([phone.fields.name, phone.keyboard]).toEqual([text, USUAL_KEYBOARD]);
  });

  test.each([
    [30, 'one line\nand another\nand a third '.repeat(100)],
    [34, 'x'.repeat(20_000)],
    [34, 'a\nb\nc\nd\ne'],
  ])('on SDK %i a field is cleared in one command, whatever its length', async (sdk, name) => {
    const { phone, type } = await openForm({ sdk, fields: { name } });
    expect(await type('Ada', CLEAR)).toMatchObject({ success: true });
    expect(phone.fields.name).toBe('Ada');
    expect(phone.lines.filter((line) => line.includes('keyevent'))).toHaveLength(1);
  });

  test('a field that takes nothing is a failure, even if it held that text before', async () => {
    const { phone, type } = await openForm({ fields: { name: 'blue' } });
    phone.intercept('input', ([verb], real) => (verb === 'text' ? {} : real()));
    expect(await type('blue')).toEqual({
      success: false,
      error: 'The keys were sent, but the field now reads "blue".',
    });
    expect(await type('red', CLEAR)).toMatchObject({ success: false });
  });

  test('a field that sets the text out in its own way is reported, not failed', async () => {
    const { phone, type } = await openForm();
    phone.intercept('input', ([verb], real) => (verb === 'text' ? void (phone.fields.name = '555-0100') : real()));
    expect((await type('5550100')).message).toBe('Typed the text. The field shows it as "555-0100".');
  });

  test('a password is typed, said to be unverified, and never echoed', async () => {
    const { phone, type } = await openForm({ fields: { password: 'old one' } });
    const result = await type('hunter2', CLEAR, 'password');
    expect([phone.fields.password, result.message]).toEqual(['hunter2', expect.stringContaining('unverified')]);
    expect(JSON.stringify(result)).not.toContain('hunter2');
  });

  test('no keys go to another field than the one that was named', async () => {
    const { phone, type } = await openForm({ fields: { name: 'Ada' } });
    expect((await type('x', CLEAR, 'Create an account')).error).toContain('not a text field');
    await type('!');
    expect((await type('x', CLEAR, 'Create an account')).error).toContain('would have gone to "Ada!"');
    expect(phone.fields.name).toBe('Ada!');
  });
});
