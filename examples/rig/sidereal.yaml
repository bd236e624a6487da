# A rig with a USB keyboard and mouse emulator, a fixture and a robot arm behind one serial port. The commands have
# the names and parameters of UFO's HardwareExecutor. Change each `send` to what your firmware understands.
#
#   -> 3fa91c USB PLUG left
#   <- 3fa91c OK            (or: 3fa91c ERR no such port)
devices:
  bench:
    agent: HardwareAgent
    ask: [bb8_psu_charger_unplug, bb8_blade_detach]
    rig:
      port: ${RIG_PORT:-/dev/ttyACM0}
      baud_rate: 115200
      tagged: true
      stop: STOP
      # boot_time: 2s
      # camera: fswebcam --no-banner --quiet -
      commands:
        # Keyboard
        arduino_hid_status:
          description: Say whether the keyboard and mouse emulator is attached to the computer under test.
          send: HID STATUS
          expect: &status ^OK (?<status>\w+)
          effect: read_only
        arduino_hid_connect: { description: Attach the emulator., send: HID CONNECT, effect: idempotent }
        arduino_hid_disconnect: { description: Detach the emulator., send: HID DISCONNECT, effect: idempotent }
        type_text:
          description: Type up to 100 characters on the emulated keyboard.
          parameters: { text: { encoding: hex } }
          send: KEY TYPE {text}
          timeout: 30s
        press_key_sequence:
          description: Press keys one after another.
          parameters:
            keys: &keys { list: true, description: 'key names such as a, enter, ctrl or f5' }
            interval: &interval { type: number, min: 0, max: 2, default: 0.1, description: seconds }
          send: KEY SEQUENCE {interval} {keys}
          timeout: 2m
        press_hotkey:
          description: Press keys together.
          parameters: { keys: *keys }
          send: KEY CHORD {keys}

        # Mouse
        move_mouse:
          description: Move the pointer by x and y, or to them if absolute.
          parameters: { x: integer, y: integer, absolute: { type: boolean, default: false } }
          send: MOUSE MOVE {x} {y} {absolute}
        click_mouse:
          description: Click where the pointer is.
          parameters:
            button: &button { choices: [left, right, middle], default: left }
            count: &count { type: integer, min: 1, max: 10, default: 1 }
            interval: *interval
          send: MOUSE CLICK {button} {count} {interval}
          timeout: 30s
        double_click_mouse:
          description: Click twice.
          parameters: { button: *button }
          send: MOUSE CLICK {button} 2 0.1
        right_click_mouse: { description: Click the right button., send: MOUSE CLICK right 1 0 }
        middle_click_mouse: { description: Click the middle button., send: MOUSE CLICK middle 1 0 }
        press_mouse_button:
          description: Hold a button down.
          parameters: { button: *button }
          send: MOUSE DOWN {button}
        release_mouse_button:
          description: Let a button go.
          parameters: { button: *button }
          send: MOUSE UP {button}
          effect: idempotent
        scroll_mouse:
          description: Turn the wheel by some notches.
          parameters: { vertical: { type: integer, default: 0 }, horizontal: { type: integer, default: 0 } }
          send: MOUSE SCROLL {vertical} {horizontal}
        drag_mouse:
          description: Drag from one point to another.
          parameters:
            start: point
            end: point
            button: *button
            duration: &duration { type: number, min: 0, max: 10, default: 0.5, description: seconds }
          send: MOUSE DRAG {start} {end} {button} {duration}
          timeout: 15s

        # Fixture
        bb8_status:
          description: Say whether the fixture is ready, and what is plugged in.
          send: FIXTURE STATUS
          expect: *status
          effect: read_only
        bb8_connect: { description: Power the fixture., send: FIXTURE CONNECT, effect: idempotent }
        bb8_disconnect: { description: Power the fixture down., send: FIXTURE DISCONNECT, effect: idempotent }
        bb8_usb_port_plug:
          description: Plug in the device at a USB port.
          parameters: { port_name: text }
          send: USB PLUG {port_name}
        bb8_usb_port_unplug:
          description: Unplug the device at a USB port.
          parameters: { port_name: text }
          send: USB UNPLUG {port_name}
        bb8_psu_charger_plug: { description: Plug in the charger., send: CHARGER PLUG }
        bb8_psu_charger_unplug: { description: Unplug the charger., send: CHARGER UNPLUG }
        bb8_blade_attach: { description: Attach the detachable keyboard., send: BLADE ATTACH }
        bb8_blade_detach: { description: Detach the detachable keyboard., send: BLADE DETACH }
        bb8_lid_open: { description: Open the lid., send: LID OPEN, timeout: 15s }
        bb8_lid_close: { description: Close the lid., send: LID CLOSE, timeout: 15s }
        bb8_button_press:
          description: Press a button on the case, such as power.
          parameters: { button_name: text }
          send: BUTTON {button_name} 0.2
        bb8_button_long_press:
          description: Hold a button on the case for five seconds.
          parameters: { button_name: text }
          send: BUTTON {button_name} 5
          timeout: 10s

        # Arm
        robot_arm_status:
          description: Say whether the arm is ready, and where it is.
          send: ARM STATUS
          expect: ^OK (?<status>\w+) (?<position>\S+)
          effect: read_only
        robot_arm_connect: { description: Power the arm and home it., send: ARM CONNECT, timeout: 1m }
        robot_arm_disconnect: { description: Park the arm., send: ARM DISCONNECT, timeout: 1m }
        touch_screen:
          description: Touch the screen at a point.
          parameters: { location: &place { type: point, min: 0, max: 4000 } }
          send: ARM TAP screen {location} 1 0
          timeout: 30s
        double_tap_screen:
          description: Tap the screen twice.
          parameters: { location: *place }
          send: ARM TAP screen {location} 2 0.1
          timeout: 30s
        tap_screen: &tap
          description: Tap the screen.
          parameters: { location: &corner { <<: *place, default: [0, 0] }, count: *count, interval: *interval }
          send: ARM TAP screen {location} {count} {interval}
          timeout: 1m
        tap_trackpad:
          <<: *tap
          description: Tap the trackpad.
          send: ARM TAP trackpad {location} {count} {interval}
        swipe_screen: &swipe
          description: Swipe across the screen.
          parameters: { start_location: *corner, end_location: *corner, duration: *duration }
          send: ARM SWIPE screen {start_location} {end_location} {duration}
          timeout: 30s
        swipe_trackpad:
          <<: *swipe
          description: Swipe across the trackpad.
          send: ARM SWIPE trackpad {start_location} {end_location} {duration}
        long_press_screen:
          description: Touch the screen and hold.
          parameters: { location: *corner, duration: { <<: *duration, default: 1 } }
          send: ARM HOLD {location} {duration}
          timeout: 30s
        draw_on_screen:
          description: Draw a line through up to 20 points.
          parameters: { path: { <<: *place, list: true } }
          send: ARM DRAW {path}
          timeout: 1m
        press_key:
          description: Press a key of the real keyboard with the arm.
          parameters:
            key: text
            modifiers: { list: true, default: [] }
            duration: { <<: *duration, default: 0.1 }
          send: ARM KEY {duration} {key} {modifiers}
          timeout: 30s
