intents:
  call:
    - "(call|phone|dial) {contact} [(on|at) {line}]"
  answer:
    - "(answer|accept) the call"
  blockCaller:
    - "block this (number|caller)"
  voicemail:
    - "(play|check) my (voicemail|messages)"
  extension:
    - "(transfer|forward) the call to extension (100..499){extension}"
  connect:
    - "connect (the|my) {device}"
slots:
  contact: [Alice, Martin, Sarah Jones, Doctor Patel, Grandma, Kevin]
  line: [mobile, home, work]
  device: [headset, speaker, hearing aid]
