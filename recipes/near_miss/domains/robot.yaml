intents:
  drive:
    - "(go|move|drive) {direction} (1..20){meters} (meter|meters)"
  turn:
    - "(turn|rotate) {side} [(1..180){degrees} degrees]"
  pickUp:
    - "(pick up|grab) the {color} {thing}"
  goTo:
    - "(go|drive) to the {place}"
  raiseArm:
    - "(raise|lift) (your|the) arm"
  halt:
    - "(stop|halt) [moving]"
slots:
  direction: [forward: [ahead], backward: [back]]
  side: [left, right]
  color: [red, green, blue, yellow]
  thing: [box, ball, bottle, cup]
  place: [charging station, loading dock, workbench, entrance]
