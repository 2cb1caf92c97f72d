intents:
  CREATE_ALARM:
    - "(set|create) an alarm [for {date_time}]"
    - "wake me up at {date_time}"
  GET_ALARM:
    - "show me [{amount}] my alarms [for {date_time}]"
    - "what alarms are set [for {date_time}]"
  DELETE_ALARM:
    - "(delete|cancel) the alarm [for {date_time}]"
    - "(delete|cancel) {amount} my alarms"
  SILENCE_ALARM:
    - "(stop|silence) the alarm"
    - "turn off the alarm"
  SNOOZE_ALARM:
    - "snooze the alarm"
slots:
  date_time: {type: datetime}
  amount: [all]
