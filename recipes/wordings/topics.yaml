# The topics that have a domain, by corpus.
#
# `plain` has the labelled slots that a domain's own words stand for, with the words that they may
# have. `related` has parts of the names of intents, in any corpus, that are on the same subject.
# A verifier that scores the topic is fitted without those.
topv2:
  alarm:
    related: [alarm]
  event:
    plain: {category_event: [event, events]}
    related: [event]
  music:
    plain:
      music_type: [music, song, songs, track, tracks, tune, tunes]
      ordinal: [next, last, previous]
    related: [music, song, playlist]
  navigation:
    plain: {method_travel: [drive, driving], unit_distance: [miles]}
    related: [traffic, direction, distance, transport]
  reminder:
    plain:
      person_reminded: [me, my, i]
      method_retrieval_reminder: [show, tell, see, read, list, display, view, give]
    related: [remind, calendar, todo]
  weather:
    related: [weather]
massive:
  audio:
    plain: {device_type: [speaker, speakers]}
    related: [volume]
  datetime:
    related: [date, time]
  email:
    related: [email]
  iot:
    plain:
      device_type:
        [light, lights, coffee machine, coffee maker, vacuum, vacuum cleaner, robot vacuum,
         robot vacuum cleaner, plug, socket, smart plug, smart socket, plug socket]
    related: [smart_home]
