intents:
  raiseBed:
    - "raise the {part} [of the bed] [by (5..40,5){degrees} degrees]"
  summon:
    - "(call|get) (a|the) {staff}"
  request:
    - "(bring me|i need|i would like) [a|some] {item}"
  channel:
    - "(switch|change|go) to channel (1..60){channel}"
  pain:
    - "my pain level is (0..10){level}"
  dimLights:
    - "dim the lights"
slots:
  part: [head, foot]
  staff: [nurse, doctor, porter]
  item: [blanket, pillow, water, apple juice, towel]
