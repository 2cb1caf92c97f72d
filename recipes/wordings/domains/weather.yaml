intents:
  GET_WEATHER:
    - "what is the (weather|temperature|forecast) [in {location}] [{date_time}]"
    - "(will it [be]|is it [going to]) {weather_attribute} [in {location}] [{date_time}]"
  GET_SUNRISE:
    - "(when|what time) is sunrise [{date_time}]"
  GET_SUNSET:
    - "(when|what time) is sunset [{date_time}]"
slots:
  location: []
  date_time: []
  weather_attribute: []
