// The tools, on real pages in a real browser.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { attachment, describeBrowser, refIn, siteForTest, useBrowser } from './support.js';

/** `say` adds a word to the page's status line. */
const STATUS = `<p role=status></p><script>const say = (word) => void (document.querySelector('[role=status]').textContent += word + ' ')</script>`;
const status = (page) => page.read({ role: 'status' });

describeBrowser('the browser', () => {
  const browser = useBrowser();

  test('does not take one row for another, by a part of its words or because it is the only one', async () => {
    const rows = (...names) => `<ul>${names.map((name) => `<li>${name} <button>Settle</button>`).join('')}</ul>`;
    const SETTLE = { role: 'button', name: 'Settle' };
    const two = await browser.visit(rows('Invoice 12', 'Invoice 7'));
    expect(await two.refused('click', { ...SETTLE, near: 'Invoice 1' })).toContain('has no');
    await two.do('click', { ...SETTLE, near: 'invoice 12' });

    for (const [html, aim] of [
      [rows, SETTLE],
      [(name) => `<div>${name} <button>Settle</button></div>`, { ...SETTLE, near: 'Invoice 3' }],
    ]) {
      const { target } = await (await browser.visit(html('Invoice 3'))).call('click', aim);
      await (await browser.visit(html('Invoice 3'))).do('click', SETTLE, { target });
      expect(await (await browser.visit(html('Invoice 4'))).refused('click', SETTLE, { target })).toContain('has no');
    }
  });

  test('fails an action whose form is not sent, whose server breaks down, or whose number is changed', async () => {
    browser.site.pages['/broken'] = (response) => void response.writeHead(500).end('No');
    const page =
      await browser.visit(`<form method=post action=/broken><label>Name <input required></label><button>Pay</button></form>
      <button onclick="fetch('/broken', { method: 'POST' })">Save</button> <button onclick="fetch('/broken')">Peek</button>
      <input title=Digits oninput="this.value = this.value.replace(/\\D/g, '')">
      <input title=Money oninput="this.value = '$' + Number(this.value).toLocaleString('en', { minimumFractionDigits: 2 })">`);
    expect(await page.refused('click', { name: 'Pay' })).toMatch(/not sent.*Name/);
    expect(await page.refused('click', { name: 'Save' })).toContain('status 500');
    await page.do('click', { name: 'Peek' });
    for (const text of ['12.50', '-3', '12.0', 'a1']) await page.refused('fill', { name: 'Digits', text });
    await page.do('fill', { name: 'Digits', text: '4111 1111' });
    for (const text of ['1234.5', '-7', '0.25', '3.00']) await page.do('fill', { name: 'Money', text });
    await page.do('fill', { role: 'textbox', name: 'Name', text: 'Desk' });
    expect(await page.refused('click', { name: 'Pay' })).toContain('status 500');
  });

  test('fills in every kind of field, and the server gets what was given', async () => {
    const page = await browser.visit(`<form action=/sent>
      <label>Name <input name=name></label> <label>City</label><input name=city> <textarea name=note aria-label=Note></textarea>
      <input type=date name=day title=Day> <input type=time name=at title=At> <input type=color name=tint title=Tint>
      <input type=range name=level title=Level max=10> <input name=short title=Short maxlength=3>
      <select name=size title=Size><option>S<option value=m>Medium<option disabled>L</select>
      <select name=tags title=Tags multiple><option>a<option>b<option>c</select>
      <label><input type=checkbox name=gift style="display: none">Gift</label> <label><input type=checkbox name=news checked>News</label>
      <button disabled>Later</button><button>Send</button></form>`);
    const texts = {
      Name: 'Zoë "Z" & co',
      City: '東京',
      Note: 'a\nb',
      Day: '2031-02-03',
      At: '23:59',
      Tint: '#FF8800',
      Level: '7',
    };
    for (const [name, text] of Object.entries(texts)) await page.do('fill', { name, text });
    await page.do('select', { role: 'combobox', name: 'Size', option: 'Medium' });
    await page.do('select', { name: 'Tags', option: ['a', 'c'] });
    for (const [name, checked] of [
      ['Gift', true],
      ['Gift', true],
      ['News', false],
    ]) {
      await page.do('check', { name, checked });
    }

    expect(await page.refused('fill', { name: 'Day', text: '2/3/2031' })).toContain('such as 2031-12-31');
    expect(await page.refused('fill', { name: 'Level', text: '11' })).toContain('does not take that text');
    expect(await page.refused('fill', { name: 'Short', text: 'abcdef' })).toContain(
      'only a part of the text, and holds "abc"',
    );
    expect(await page.refused('select', { name: 'Size', option: 'Medum' })).toContain('Did you mean "Medium"?');
    expect(await page.refused('select', { name: 'Size', option: 'L' })).toContain('is disabled');
    expect(await page.refused('click', { name: 'Later' })).toContain('is disabled');
    expect(await page.refused('press', { key: 'Entr' })).toContain('Did you mean "Enter"?');
    await page.do('press', { name: 'Name', key: 'enter' }).then(() => page.do('click', { name: 'Send' }));
    expect(decodeURIComponent(browser.site.got('/sent')[0].query.toString().replaceAll('+', ' '))).toBe(
      'name=Zoë "Z" & co&city=東京&note=a\r\nb&day=2031-02-03&at=23:59&tint=#ff8800&level=7&short=abc&size=m&tags=a&tags=c&gift=on',
    );
  });

  test('works what has no role, with every button, and shows a picture only of what is drawn', async () => {
    const page = await browser.visit(`${STATUS} Read <span id=more>more</span> here. <p hidden>Unseen</p>
      <div ondblclick="say('double')" oncontextmenu="say('right')" onmouseover="this.title ||= say('over') ?? 'x'">Card</div>
      <input title=Find onkeyup="say(event.key)"> <p contenteditable title=Text>one two three</p>
      <script>more.addEventListener('click', () => say('more'))</script>`);
    const first = await page.observe();
    expect([first.images, first.text.includes('Unseen')]).toEqual([[], false]);
    await page.do('click', { ref: refIn(first.text, '"more"'), times: 2 });
    await page.do('hover', { name: 'Card' });
    await page.do('click', { name: 'Card', double: true });
    await page.do('click', { name: 'Card', button: 'right' });
    await page.do('type', { name: 'Find', text: 'ab' });
    await page.do('select_text', { name: 'Text', text: 'two' });
    await page.do('type', { text: '2' });
    expect([await status(page), await page.read({ name: 'Text' })]).toEqual([
      'more more over double right a b',
      'one 2 three',
    ]);

    const drawn =
      await browser.visit(`<body style="margin: 0"><canvas onmousedown="say(event.x)" onmouseup="say(event.x)"></canvas>
      <svg width=100 height=100><circle cx=50 cy=50 r=9 fill=red onclick="say('circle')"/></svg>${STATUS}`);
    const { text, images } = await drawn.observe();
    expect(images).toHaveLength(1);
    await drawn.do('click', { ref: refIn(text, 'colour=#ff0000') });
    await drawn.do('drag', { x: 10, y: 10, to_x: 90, to_y: 40 });
    expect(await status(drawn)).toBe('circle 10 90');
    expect(await drawn.refused('click', { x: 5000, y: 1 })).toContain('outside the viewport');
  });

  test('drags and drops, scrolls inside an element, and does not click through a cover', async () => {
    const page =
      await browser.visit(`${STATUS}<p draggable=true ondragstart="event.dataTransfer.setData('text', 'pear')">Pear</p>
      <div style="height: 60px" ondragover="event.preventDefault()" ondrop="say(event.dataTransfer.getData('text'))">Basket</div>
      <div title=Terms style="height: 50px; overflow: auto"><div style="height: 450px">Long</div><b>End</b></div>
      <div style="position: relative"><button onclick="say('under')">Under</button><div style="position: absolute; inset: 0">Banner</div></div>`);
    await page.do('drag', { name: 'Pear', to_name: 'Basket' });
    expect(await page.do('scroll', { name: 'Terms', direction: 'down', pixels: 120 })).toMatch(/scrolled 120 of 4\d\d/);
    expect(await page.refused('click', { name: 'Under' })).toContain('is covered by "Banner"');
    expect(await status(page)).toBe('pear');
  });

  test('reaches into frames of any origin, and into shadow trees', async () => {
    const other = await siteForTest({
      '/': `<input title=Card><button onclick="this.textContent = 'Paid'">Pay</button>`,
    });
    const page =
      await browser.visit(`<div style="height: 2000px"></div><iframe src="${other.origin.replace('127.0.0.1', 'localhost')}"></iframe>
      <div><template shadowrootmode=open><button onclick="this.textContent = 'Opened'">Open</button></template></div>`);
    await page.do('fill', { name: 'Card', text: '4242' });
    for (const name of ['Pay', 'Open']) await page.do('click', { role: 'button', name });
    expect(await page.look()).toMatch(
      /iframe.*\n {2}- textbox "Card".* = "4242"\n {2}- button "Paid".*\n- button "Opened"/,
    );
  });

  test('tells twins apart or refuses, and a stale ref never reaches another element', async () => {
    // As a framework would, it keeps the elements and moves the texts up.
    const page = await browser.visit(`${STATUS}<ul></ul><a href="">Again</a><script>
      const names = ['Ann', 'Anna', 'Bob'], list = document.querySelector('ul');
      list.innerHTML = names.map((name, at) => '<li><b>' + name + '</b> <button onclick="drop(' + at + ')">Delete</button>').join('');
      function drop(at) {
        say(names.splice(at, 1));
        list.lastChild.remove();
        names.forEach((name, at) => (list.children[at].firstChild.textContent = name));
      }</script>`);
    const [before, DELETE] = [await page.look(), { role: 'button', name: 'Delete' }];
    expect(await page.refused('click', DELETE)).toMatch(/3 elements like.*"Bob Delete"/);
    expect(await page.refused('click', { ...DELETE, near: 'An' })).toContain('has no');
    const { target } = await page.call('click', { ref: refIn(before, 'Delete') });
    expect(target).toEqual({ ...DELETE, within: 'Ann Delete' });
    expect(await page.refused('click', { ref: refIn(before, 'Delete', 2) })).toMatch(
      /stale.*"Anna Delete" has changed.*"Bob Delete"/,
    );
    await page.do('click', { ...DELETE, near: 'Bob' });
    expect(await page.refused('click', DELETE, { target })).toContain('has no button "Delete" in "Ann Delete"');
    expect(await status(page)).toBe('Ann Bob');

    await page.do('click', { name: 'Again' });
    expect(await page.refused('click', { ref: refIn(before, 'Delete') })).toContain('no longer on the page');
    expect(await page.refused('click', { ref: 'e9999' })).toContain('No element has the ref');
  });

  test('shows a long page from where it is scrolled to, and any other part on request', async () => {
    const rows = Array.from(
      { length: 3000 },
      (_, at) => `<tr><td>Row ${at}<td><button onclick="this.textContent = 'Got'">Get</button>`,
    );
    const page = await browser.visit(`<table>${rows.join('')}</table>`);
    const top = await page.look();
    expect([top.length < 16_000, top.includes('"Row 0"'), top.includes('Row 2000')]).toEqual([true, true, false]);
    const from = Number(/snapshot with from=(\d+)/.exec(top)[1]);
    expect(await page.do('snapshot', { from })).toContain(`(${from - 1} of 12001 lines are left out`);
    await page.do('click', { ref: refIn(await page.do('snapshot', { find: 'Row 2000' }), '"Get"') });
    expect(await page.look()).toMatch(/"Row 2000".*\n.*\n.*"Got"/);
  });

  test('follows tabs, answers dialogs, waits, and goes back', async () => {
    browser.site.pages['/popup'] = `<button onclick="opener.postMessage('back', '*'); window.close()">Done</button>`;
    browser.site.pages['/gone'] = (response) => void response.writeHead(404).end('No such page');
    const page = await browser.visit(`${STATUS}<button onclick="window.open('/popup')">Open</button>
      <button onclick="say(confirm('Sure?')); say(prompt('Who?'))">Ask</button>
      <button onclick="setTimeout(() => say('Price: $1,200.50'), 700)">Later</button><script>onmessage = ({ data }) => say(data)</script>`);
    const bystander = await browser.visit('Elsewhere');
    expect(await page.do('click', { name: 'Open' })).toContain('A new tab opened');
    expect([await page.look(), await bystander.look()].map((text) => text.includes('/popup'))).toEqual([true, false]);
    await page.do('click', { name: 'Done' });
    await page.do('wait', { text: 'back' });

    expect(await page.do('click', { name: 'Ask' })).toContain('A dialog (confirm) is open');
    expect(await page.refused('click', { name: 'Later' })).toContain('"Sure?"');
    expect(await page.refused('dialog', {}, { target: { asks: 'Keep it?' } })).toContain('now asks "Sure?"');
    await page.do('dialog', { accept: false });
    await expect.poll(page.look).toContain('"Who?"');
    await page.do('dialog', { text: 'Ada' });
    await page.do('click', { name: 'Later' });
    await page.do('wait', { text: 'Price', above: 1200 });
    expect(await page.refused('wait', { text: 'Price', below: 1200, seconds: 0 })).toContain('with such a number');
    expect(await status(page)).toBe('back false Ada Price: $1,200.50');

    expect(await page.refused('navigate', { url: '/gone' })).toContain('HTTP status 404');
    await page.do('back');
    await page.do('navigate', { url: '/popup', new_tab: true });
    await page.do('tab', { number: 2, close: true });
    expect(await page.look()).toMatch(/Address: .*page-\d+"[^]*button "Ask"/);
  });

  test('an upload does not hide what else went wrong on the page', async () => {
    writeFileSync(join(browser.folder, 'b.txt'), 'b');
    const page = await browser.visit(`<input type=file id=f hidden>
      <form><label>Reason for the upload <input required oninvalid="f.click()"></label><button>Attach</button></form>`);
    const said = await page.refused('upload', { name: 'Attach', files: 'b.txt' });
    expect(said).toMatch(/not sent.*Reason for the upload/);
    expect(said).not.toContain('asks for a file');
  });

  test('uploads through an input or a button, and keeps each download under a safe name', async () => {
    mkdirSync(join(browser.folder, 'downloads'));
    for (const name of ['a.txt', 'downloads/bill.txt']) writeFileSync(join(browser.folder, name), `old ${name}`);
    Object.assign(browser.site.pages, { '/bill': attachment('bill.txt', 'new'), '/rc': attachment('.profile', 'rc') });
    const page =
      await browser.visit(`${STATUS}<input type=file id=f hidden title=File onchange="files[0].text().then(say); value = ''">
      <button onclick="f.click()">Attach</button> <a href=/bill>Bill</a> <a href=/bill target=_blank>Again</a> <a href=/rc download>Profile</a>`);
    for (const name of ['File', 'Attach']) await page.do('upload', { name, files: 'a.txt' });
    await page.do('wait', { text: 'old a.txt old a.txt' });

    for (const [name, file] of [
      ['Bill', 'bill.txt'],
      ['Again', 'bill-2.txt'],
      ['Profile', 'profile'],
    ]) {
      expect(await page.do('click', { name })).toContain(`Downloaded "downloads/${file}"`);
    }
    const contents = ['bill.txt', 'bill-2.txt', 'bill-2-2.txt'].map((name) =>
      readFileSync(join(browser.folder, 'downloads', name), 'utf8'),
    );
    expect(contents).toEqual(['new', 'new', 'old downloads/bill.txt']);
  });
});
