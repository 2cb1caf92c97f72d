openapi: 3.1.0
info:
  title: Purport
  description: >-
    Turn speech or text into an intent and slot values, with confidences. A refusal is a result,
    with the status 200 and `accepted` false.

    If the server has a token, every route under `/v1/` needs the header
    `Authorization: Bearer TOKEN`. Live audio goes to the WebSocket at `/`, in vosk-server's
    protocol.
security: [{}, {token: []}]

paths:
  /v1/understand:
    post:
      operationId: understand
      summary: Find the meaning of a recording or a sentence
      description: An option goes in the query, or beside the text or the file in the body. An unknown one is an error.
      x-codeSamples:
        - lang: Shell
          source: |-
            curl --data-binary @timer.wav localhost:2700/v1/understand
            curl -F audio=@timer.wav -F threshold=0.8 localhost:2700/v1/understand
            curl -d '{"text": "turn on the kitchen light"}' localhost:2700/v1/understand
      parameters:
        - {name: expect, in: query, schema: &names {type: array, items: {type: string}}, description: The slots that the dialogue has just asked for.}
        - {name: context, in: query, schema: *names, description: 'Labels for what came before in the dialogue, or facts such as `area=Kitchen`.'}
        - {name: threshold, in: query, schema: &probability {type: number, minimum: 0, maximum: 1}, description: Refuse below this confidence. 0 accepts everything.}
        - {name: now, in: query, schema: {type: string}, description: 'What "tomorrow" counts from, in ISO 8601.'}
        - {name: decoder, in: query, schema: {type: string}, description: 'The search, as in `--decoder`.'}
        - &lists {name: lists, in: query, content: {application/json: {schema: {type: object}}}, description: 'Lists for this request alone, as JSON: `{"room": ["hall"]}`.'}
        - &id {name: id, in: query, schema: {type: string}, description: "The result's id. The default is the file's stem, `audio` or `text`."}
        - &rate {name: rate, in: query, schema: {type: integer}, description: 'The sample rate of raw 16-bit little-endian PCM, in hertz.'}
        - &channel {name: channel, in: query, schema: {type: integer, minimum: 0}, description: 'One channel, from 0. By default they are mixed.'}
        - &cut {name: cut, in: query, schema: {type: boolean}, description: Cut the audio at its pauses. By default that is done if it is over 30 seconds.}
        - &pause {name: pause, in: query, schema: {type: number, minimum: 0.2, maximum: 10}, description: The seconds of pause that end an utterance.}
        - {name: details, in: query, schema: {type: boolean}, description: "Add each concept's `span`, and the `lattice` of audio that is not cut, for a second decode."}
      requestBody:
        required: true
        content:
          audio/*: &audio {schema: {type: string, format: binary}}
          multipart/form-data: &form {schema: {$ref: "#/components/schemas/AudioForm"}}
          application/json: {schema: {$ref: "#/components/schemas/Text"}}
          text/plain: {schema: {type: string}}
      responses:
        "200":
          description: Audio that is cut into several utterances gives a line for each, as `application/x-ndjson`.
          content:
            application/json: {schema: {$ref: "#/components/schemas/Interpretation"}}
            application/x-ndjson: {schema: {type: string}}
        "400": {description: An option or the body makes no sense., content: &error {application/json: {schema: {$ref: "#/components/schemas/Error"}}}}
        "401": {description: The token is missing or wrong., content: *error}
        "403": {description: The Host or the Origin is not allowed., content: *error}
        "408": {description: The body came too slowly., content: *error}
        "413": {description: The body or the audio is over its limit., content: *error}
        "422": {description: The audio or the lists cannot be read., content: *error}
        "429": {description: The queue is full. Try again after `Retry-After` seconds., content: *error}
        "500": {description: The engine or a worker crashed on this request., content: *error}
        "503": {description: 'There are too many connections, or the server is stopping.', content: *error}
        "504": {description: Decoding took too long., content: *error}

  /v1/transcribe:
    post:
      operationId: transcribe
      summary: Find the words of a recording, with the domain's language model
      x-codeSamples:
        - {lang: Shell, source: "curl --data-binary @timer.wav 'localhost:2700/v1/transcribe?nbest=3'"}
      parameters:
        - {name: nbest, in: query, schema: {type: integer, minimum: 0, maximum: 100, default: 5}, description: How many word strings to list.}
        - *lists
        - *id
        - *rate
        - *channel
        - *cut
        - *pause
      requestBody:
        required: true
        content: {audio/*: *audio, multipart/form-data: *form}
      responses:
        "200":
          description: Audio that is cut into several utterances gives a line for each.
          content:
            application/json: {schema: {$ref: "#/components/schemas/Transcript"}}
            application/x-ndjson: {schema: {type: string}}
        default: &failed {description: 'As for `/v1/understand`.', content: *error}

  /v1/lists:
    get:
      operationId: describeLists
      summary: Name the domain's lists, and those that were replaced
      responses: &lists_in_force
        "200": {description: The lists now in force., content: {application/json: {schema: {$ref: "#/components/schemas/Lists"}}}}
        default: *failed
    put:
      operationId: replaceLists
      summary: Replace some lists, for every request from now on
      description: The body is what a `--lists` file holds. The lists that it does not name stay. Bad lists change nothing.
      x-codeSamples:
        - lang: Shell
          source: |-
            curl -X PUT -d '{"lists": {"room": ["hall", "attic"]}}' localhost:2700/v1/lists
      requestBody:
        required: true
        content:
          application/json: {schema: {type: object}}
          application/yaml: {schema: {type: object}}
      responses: *lists_in_force
    delete:
      operationId: restoreLists
      summary: Go back to the lists that the server started with
      responses: *lists_in_force

  /v1/domain:
    get:
      operationId: describeDomain
      summary: Name the model's intents, slots and values
      responses:
        "200": {description: It has the lists now in force., content: {application/json: {schema: {$ref: "#/components/schemas/Domain"}}}}
        default: *failed

  /health:
    get:
      operationId: health
      summary: Tell whether the server can take requests
      description: It needs no token and no worker, so it answers under any load.
      security: []
      responses:
        "200": {description: A worker is ready or at work., content: &health {application/json: {schema: {$ref: "#/components/schemas/Health"}}}}
        "503": {description: 'Every worker is restarting, or the server is stopping.', content: *health}

components:
  securitySchemes:
    token: {type: http, scheme: bearer}
  schemas:
    Text:
      type: object
      description: The options may stand beside the text.
      required: [text]
      properties:
        text: {type: string, description: One utterance.}
    AudioForm:
      type: object
      description: The options may be further fields.
      properties:
        audio: {type: string, format: binary, description: One file. The field may have any name.}
    Interpretation:
      type: object
      required: [id, text, accepted, reason, confidence, intent, concepts, frame, words]
      properties:
        id: {type: string}
        recording: &recording {type: string, description: The id of the audio that this utterance was cut from.}
        start: &time {type: [number, "null"], description: In seconds.}
        end: *time
        text: {type: string, description: The decoded words.}
        decoder: {type: string}
        accepted: {type: boolean, description: Act only if this is true.}
        reason: {type: [string, "null"], description: '`no speech`, `out of domain`, `low confidence` or `invalid value`.'}
        confidence: {<<: *probability, description: The probability that the intent and all concepts are right.}
        calibrated: {type: boolean, description: Whether `tune` has fitted the confidences for this input.}
        intent: &intent {oneOf: [{$ref: "#/components/schemas/Intent"}, {type: "null"}]}
        concepts: &concepts {type: array, items: {$ref: "#/components/schemas/Concept"}}
        frame: {type: object, description: The accepted values by slot. A slot that repeats has a list.}
        missing: {<<: *names, description: The required slots that have no accepted value.}
        unexplained: {<<: *names, description: The words that were said and that the meaning does not account for.}
        heard: {type: string, description: 'The best transcript with no domain forced on it. Show this for a refusal.'}
        suggestion: {type: [string, "null"], description: 'For a refusal that is worth a "Did you mean ...?", the sentence to ask about. `intent` and `frame` are then its own.'}
        words: &words {type: array, items: {$ref: "#/components/schemas/Word"}}
        alternatives: &alternatives {type: array, items: {$ref: "#/components/schemas/Alternative"}}
        proved_best: {type: boolean, description: Whether the exact `joint` search ran to its end.}
        second_pass: {type: boolean, description: 'Whether the second pass ran, if the server has one.'}
        lattice: {type: string, description: 'With `details`: a drawing of the lattice, as SVG.'}
    Transcript:
      type: object
      required: [id, text, words, alternatives]
      properties:
        id: {type: string}
        recording: *recording
        start: *time
        end: *time
        text: {type: string}
        words: *words
        alternatives: {<<: *alternatives, description: 'The N-best list, with `text` and `confidence` only.'}
    Intent:
      type: object
      required: [name, confidence]
      properties:
        name: {type: string}
        confidence: *probability
    Concept:
      type: object
      required: [name, value, text, confidence, accepted]
      properties:
        name: {type: string, description: The slot.}
        value: {type: [string, number, object, "null"]}
        text: {type: string, description: The words that carry it.}
        start: *time
        end: *time
        confidence: *probability
        accepted: {type: boolean}
        children: *concepts
        span: {type: [array, "null"], description: 'With `details`: the places of its first word and of the one after its last.'}
    Word:
      type: object
      required: [word, start, end, confidence]
      properties:
        word: {type: string}
        start: *time
        end: *time
        confidence: *probability
    Alternative:
      type: object
      required: [text, confidence]
      properties:
        text: {type: string}
        confidence: *probability
        intent: *intent
        concepts: *concepts
    Domain:
      type: object
      required: [name, engine, intents, slots, unknown_words]
      properties:
        name: {type: string, description: That of the model's folder.}
        engine: {type: string}
        language: {type: [string, "null"], description: 'Its code, if the domain states one.'}
        intents: *names
        slots: {type: object, description: "Each slot's listed `values`, and whether it is `typed`."}
        unknown_words: &unknown_words {<<: *names, description: The domain's words that the engine cannot hear.}
    Lists:
      type: object
      required: [lists, replaced, unknown_words]
      properties:
        lists: {<<: *names, description: The names of all the domain's lists.}
        replaced: {<<: *names, description: Those that `PUT` has replaced.}
        unknown_words: *unknown_words
    Health:
      type: object
      required: [status]
      properties:
        status: {type: string, description: '`ok`, `restarting` or `stopping`.'}
        version: {type: string}
        workers: {type: integer, description: Those that are ready or at work.}
        busy: {type: integer, description: Those that are at work.}
        queued: {type: integer, description: The requests that wait for a worker.}
        connections: {type: integer}
    Error:
      type: object
      required: [error]
      properties:
        error: {type: string, description: The cause and the remedy.}
