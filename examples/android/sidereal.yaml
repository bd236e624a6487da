# One phone or emulator, with USB debugging on. `sidereal doctor` checks it.
devices:
  phone:
    agent: MobileAgent
    # serial: emulator-5554   # needed only when `adb devices` lists several
