intents:
  CREATE_REMINDER:
    - "remind me [(at|on) {date_time}] to {todo}"
    - "(remind me|set a reminder) to {todo} [[at|on] {date_time}]"
  DELETE_REMINDER:
    - "(delete|cancel) the reminder (to|about) {todo}"
    - "(delete|cancel) {amount} my reminders [for {date_time}]"
  GET_REMINDER:
    - "show me [{amount}] my reminders [for {date_time}]"
    - "what are my reminders [for {date_time}]"
slots:
  todo: {wildcard: true}
  date_time: {type: datetime}
  amount: [all]
