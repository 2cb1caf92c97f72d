language: en
intents:
  playGenre:
    data:
      - sentences: ["play [some] {genre} [music] [in the {room}]"]
  search:
    data:
      - sentences: ["search for songs by {artist}"]
  addToPlaylist:
    data:
      - sentences: ["add this (song|track) to my {playlist} playlist"]
  next:
    data:
      - sentences: ["skip this (song|track)", "next (song|track)"]
  setVolume:
    data:
      - sentences: ["set the volume to {volume} [percent]"]
  mute:
    data:
      - sentences: ["mute the (speaker|music)"]
lists:
  genre: {values: [jazz, rock, classical, country, hip hop, blues]}
  room: {values: [kitchen, office, bedroom]}
  playlist: {values: [workout, dinner, road trip]}
  volume: {range: {from: 0, to: 100}}
  artist: {wildcard: true}
