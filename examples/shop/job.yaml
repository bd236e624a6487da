# Replays a recorded order in a browser, and files the receipt. It needs no model.
# Kill it with kill -9 whenever you like, and run `sidereal resume`: shop/orders.jsonl gets exactly one order.
name: Order tea
strict: true
tasks:
  - id: open
    device: shop
    run: node ../shop.mjs start

  - id: order
    device: web
    needs: [open]
    description: At http://127.0.0.1:8765, order 2 of the green tea for the front desk, by express, and download the receipt.
    heal: true
    actions:
      - function: navigate
        arguments: { url: 'http://127.0.0.1:8765' }
      - function: click
        arguments: { role: link, name: Buy }
        target: { role: link, name: Buy, within: Green tea $4.50 Buy }
      - function: fill
        arguments: { role: spinbutton, name: Quantity, text: '2' }
      - function: fill
        arguments: { role: textbox, name: Name, text: Front desk }
      - function: select
        arguments: { role: combobox, name: Delivery, option: Express }
      - function: click
        arguments: { role: button, name: Place order }
      - function: click
        arguments: { role: link, name: Download the receipt }
        target: { role: link, name: Download the receipt, downloads: true }
    answer: Ordered 2 of the green tea.

  - id: file
    device: desk
    needs: [order]
    run: cp "$SIDEREAL_INPUTS/order/receipt.txt" . && cat receipt.txt

finally:
  - id: close
    device: shop
    run: node ../shop.mjs stop
