intents:
  iot_hue_lightoff:
    - "turn off the [{house_place}] light[s]"
    - "turn the light[s] off [in the {house_place}]"
  iot_hue_lightdim:
    - "(dim|turn down) the light[s] [in the {house_place}]"
  iot_hue_lightup:
    - "(brighten|turn up) the light[s] [in the {house_place}]"
  iot_hue_lightchange:
    - "(make|change) the [{house_place}] light[s] [to] {color_type}"
  iot_coffee:
    - "make me a (coffee|{coffee_type})"
    - "start the coffee machine"
  iot_cleaning:
    - "start the vacuum [cleaner]"
    - "(clean|vacuum) the {house_place}"
  iot_wemo_on:
    - "turn on the [smart] (plug|socket)"
slots:
  house_place: []
  color_type: []
  coffee_type: []
