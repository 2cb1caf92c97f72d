# The domain of the next frozen model. It has listed, typed and nested slots.
intents:
  paint:
    - "make the {room} light[s] {color}"
  remind:
    - "(set|start) a timer for {minutes} minutes"
  wake:
    - "wake me at {when}"

frames:
  remind:
    slots: {minutes: 5..15}
    required: [minutes]
  wake:
    slots: {when: clock}
  clock:
    slots: {hour: 6..7}
    sentences: ["{hour} o'clock"]

slots:
  room:
    - kitchen
    - living room: [lounge]
  color: [blue, red]
