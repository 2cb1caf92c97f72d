"""`purport serve`: one model behind HTTP, vosk-server's WebSocket and Wyoming.

One process speaks the protocols and never loads the model. It hands whole utterances to a pool of
worker processes, so a slow client holds no worker and a crash costs one request.
"""
