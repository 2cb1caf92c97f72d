intents:
  datetime_query:
    - "what time is it [in {place_name}]"
    - "what (is the date|day is it) [{date}]"
slots:
  place_name: []
  date: []
