intents:
  audio_volume_up:
    - "(turn up|increase) the volume"
    - "speak louder"
  audio_volume_mute:
    - "mute the (volume|speaker) [for {time}]"
    - "turn off the sound"
slots:
  time: {type: duration}
