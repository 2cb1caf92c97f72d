intents:
  water:
    - "water the {zone} for (1..45){minutes} minutes"
  startMower:
    - "start (the mower|mowing)"
  fill:
    - "fill the {basin}"
  coverPool:
    - "cover the pool"
  schedule:
    - "run the sprinklers at {time}"
  openVents:
    - "open the greenhouse vents [to {percentage:opening}]"
slots:
  zone: [front lawn, back lawn, roses, tomatoes, herb bed]
  basin: [pond, bird bath, hot tub]
