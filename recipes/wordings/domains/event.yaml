intents:
  GET_EVENT:
    - "what is (happening|going on) [in {location}] [{date_time}]"
    - "are there any (events|{category_event}) [in {location}] [{date_time}]"
slots:
  location: []
  date_time: []
  category_event: []
