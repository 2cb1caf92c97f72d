intents:
  GET_INFO_TRAFFIC:
    - "(how is the traffic|what is the traffic like) [(in|on) {location}] [{date_time}]"
    - "is there traffic [from {source}] to {destination}"
  GET_DISTANCE:
    - "how far is {destination} [from {source}]"
    - "what is the distance from {source} to {destination}"
  GET_ESTIMATED_DURATION:
    - "how long will it take to (get|drive) [from {source}] to {destination}"
  GET_DIRECTIONS:
    - "get directions [from {source}] to {destination}"
slots:
  location: []
  source: []
  destination: []
  date_time: []
