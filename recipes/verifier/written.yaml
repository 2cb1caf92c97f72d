# Small domains with the kinds of wording that the corpora's labels are least sure of.
# The sentences are model-labelled. Each under `same` means what its key does. Those under `other`
# must be refused.
notes:
  domain:
    intents:
      create: ["(create|write) a note [for {person}]"]
      delete: ["delete the note"]
      print: ["print the note"]
      share: ["share the note with {person}"]
      hide: ["hide the note"]
      count: ["how many notes do i have"]
    slots: {person: [anna, peter, my brother]}
  same:
    create a note: [create a new note, write another note, new note, i need a new note, write a fresh note, start another note]
    write a note for anna: [write a new note for anna, another note for anna, note for anna]
    delete the note: [delete the current note, delete, discard the note, "delete the note, i am done with it", delete this one]
    print the note: [print, print it, print my current note, "print the note, i need a copy", print out the note]
    share the note with peter: [share with peter, share it with peter, share the current note with peter]
    how many notes do i have: [how many notes are there, what is the number of notes, count my notes]
  other:
    [reveal the note, uncover the note, restore the note, edit the note, print the calendar,
     delete the shopping note, write a voice note, print the note in colour, share the note with julia,
     rename the note, copy the note, how many photos do i have, translate the note]
camera:
  domain:
    intents:
      start: ["start a recording [for {duration}]"]
      pause: ["pause the recording"]
      resume: ["resume the recording"]
      cancel: ["cancel the recording"]
      extend: ["add {duration} to the recording"]
      left: ["how much space is left"]
      zoom: ["expand the picture"]
  same:
    start a recording: [start a new recording, start another recording, begin a new recording, new recording]
    start a recording for ten minutes: [start a new recording for ten minutes, ten minute recording, i need a recording for ten minutes]
    pause the recording: [pause, pause it, pause the current recording, "pause the recording, someone is at the door", put the recording on hold, pause recording for now]
    resume the recording: [resume, resume my current recording, resume the paused recording, "i'm back, resume the recording", keep the recording going]
    cancel the recording: [cancel it, cancel the current recording, abort the recording, "cancel the recording because i changed my mind", cancel my running recording]
    add five minutes to the recording: [add five minutes, add another five minutes, add five minutes to my current recording, put another five minutes on the recording, extend the recording by five minutes]
    how much space is left: [how much space remains, what space is left, how much room is there left, remaining space]
  other:
    [shrink the picture, crop the picture, play the recording, upload the recording, pause the download,
     start a slow motion recording, shorten the recording by five minutes, how much battery is left,
     take five minutes off the recording, start a call, cancel the garden recording, rewind the recording]
office:
  domain:
    intents:
      book: ["book a (room|desk){space} [on {day}]"]
      approve: ["approve the request"]
      encrypt: ["encrypt the folder"]
      upload: ["upload the report"]
      status: ["what is the status of the order"]
      mute: ["mute the call"]
      dim: ["dim the screen"]
    slots: {day: [monday, tuesday, friday]}
  same:
    book a room: [book another room, book a new room, "book a room, we need to talk", get me a room]
    book a desk on friday: [book another desk on friday, i need a desk on friday, desk on friday]
    approve the request: [approve, approve it, approve the current request, authorize the request, "approve the request, it looks fine"]
    upload the report: [upload, upload my current report, "upload the report so the team can see it"]
    what is the status of the order: [order status, how is my order doing, what is the current status of my order, check on the order]
    mute the call: [mute, mute the current call, "mute the call, it is too noisy here", silence the call]
    dim the screen: [dim, darken the screen, "dim the screen because it hurts my eyes"]
  other:
    [deny the request, refuse the request, forward the request, download the report, shred the report,
     encrypt the disk, unpack the folder, book a quiet room, book a flight, release a room, end the call,
     brighten the screen, lighten the screen, what is the price of the order, approve the travel request]
