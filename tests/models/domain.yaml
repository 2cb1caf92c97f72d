# The domain of the next frozen model. It covers two of the example recordings.
intents:
  paint:
    - "make the {room} light[s] {color}"
  remind:
    - "(set|start) a timer for {minutes} minutes"

slots:
  room:
    - kitchen
    - living room: [lounge]
  color: [blue, red]
  minutes:
    - 5: five
    - 15: fifteen
