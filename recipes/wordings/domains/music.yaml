intents:
  PLAY_MUSIC:
    - "play [some] [{music_genre}] music"
    - "play [songs by] {music_artist_name}"
  PAUSE_MUSIC:
    - "pause the (music|song)"
  STOP_MUSIC:
    - "stop the (music|song)"
  SKIP_TRACK_MUSIC:
    - "skip this song"
    - "play the next song"
  PREVIOUS_TRACK_MUSIC:
    - "(play|repeat) the (last|previous) song"
  REPLAY_MUSIC:
    - "(repeat|replay) this song"
    - "play this song again"
  LIKE_MUSIC:
    - "(like|thumbs up) this song"
slots:
  music_genre: []
  music_artist_name: []
