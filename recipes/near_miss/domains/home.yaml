intents:
  lightsOn:
    - "(turn|switch) on the {room} light[s]"
    - "(turn|switch) the {room} light[s] on"
  openCover:
    - "open the {cover}"
  unlockDoor:
    - "unlock the {door} door"
  armAlarm:
    - "(arm|activate) the alarm"
  setHeating:
    - "set the (heating|thermostat) to (15..28){degrees} degrees"
slots:
  room: [kitchen, bedroom, hallway, garage, living room: [lounge]]
  cover: [blinds, curtains, skylight, garden gate]
  door: [front, back, side]
