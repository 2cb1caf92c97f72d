intents:
  openWindow:
    - "(open|roll down) the {window} window"
  cruise:
    - "set [the] cruise control to (30..80){speed} [miles per hour]"
  navigate:
    - "(navigate|take me|drive) to the {place}"
  seatHeating:
    - "(turn on|enable) the {seat} seat heater"
  lockDoors:
    - "lock (the|all) doors"
  range:
    - "how much (fuel|gas) is left"
slots:
  window: [driver, passenger, rear left, rear right]
  seat: [driver, passenger]
  place: [airport, office, train station, supermarket, hospital]
