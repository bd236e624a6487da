// A small shop on loopback. Like many, it would take the same order twice. Usage: node shop.mjs start|stop
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';

const PORT = 8765;
const PRICES = { 'Black tea': 3.8, 'Green tea': 4.5, 'Mint tea': 2.9 };

const dollars = (amount) => `$${amount.toFixed(2)}`;
const orders = () => readFileSync('orders.jsonl', { encoding: 'utf8', flag: 'a+' }).split('\n').filter(Boolean);

const row = ([item, price]) =>
  `<tr><td>${item}<td>${dollars(price)}<td><a href="/buy?item=${encodeURIComponent(item)}">Buy</a>`;

const form = (item) => `
  <h1>${item}</h1>
  <form method="post" action="/order">
    <input type="hidden" name="item" value="${item}">
    <p><label>Quantity <input name="quantity" type="number" min="1" value="1"></label>
    <p><label>Name <input name="name" required></label>
    <p><label>Delivery <select name="delivery"><option>Standard<option>Express</select></label>
    <p><button>Place order</button>
  </form>`;

async function respond(request, response) {
  const { pathname, searchParams } = new URL(request.url, 'http://localhost');
  const [item, number] = [searchParams.get('item'), Number(searchParams.get('order'))];
  const page = (html) =>
    response.setHeader('content-type', 'text/html').end(`<!doctype html><title>Tea shop</title>${html}`);
  const route = `${request.method} ${pathname}`;

  if (route === 'GET /') return page(`<h1>Tea shop</h1><table>${Object.entries(PRICES).map(row).join('')}</table>`);
  if (route === 'GET /buy' && Object.hasOwn(PRICES, item)) return page(form(item));
  if (route === 'POST /order') {
    appendFileSync('orders.jsonl', `${JSON.stringify(Object.fromEntries(new URLSearchParams(await text(request))))}\n`);
    return response.writeHead(303, { location: `/thanks?order=${orders().length}` }).end();
  }
  if (route === 'GET /thanks') {
    return page(`<h1>Thank you</h1><a href="/receipt?order=${number}">Download the receipt</a>`);
  }
  if (route === 'GET /receipt' && orders()[number - 1]) {
    const { item, quantity, name, delivery } = JSON.parse(orders()[number - 1]);
    response.writeHead(200, { 'content-disposition': 'attachment; filename=receipt.txt' });
    return response.end(
      `Order ${number}: ${quantity} x ${item} for ${name}, ${delivery}, ${dollars(quantity * PRICES[item])}\n`,
    );
  }
  if (route === 'POST /close') return response.end(() => process.exit());
  response.writeHead(404).end();
}

const [, , command] = process.argv;
if (command === 'serve') createServer(respond).listen(PORT, '127.0.0.1', () => process.send('listening'));
else if (command === 'stop') await fetch(`http://127.0.0.1:${PORT}/close`, { method: 'POST' }).catch(() => {});
else {
  const shop = fork(fileURLToPath(import.meta.url), ['serve'], { detached: true, stdio: 'ignore' });
  const [said] = await Promise.race([once(shop, 'message'), once(shop, 'exit')]);
  console.log(said === 'listening' ? `The shop is at http://127.0.0.1:${PORT}` : `The port ${PORT} is taken.`);
  process.exit(said === 'listening' ? 0 : 1);
}
