# The server, and a Dask cluster with a container that runs a recipe: docs/reference/docker.md.
name: purport

x-purport: &purport
  build:
    context: ..
    dockerfile: docker/Dockerfile
  init: true
  user: "${PURPORT_USER:-1000:1000}"
  environment:
    OMP_NUM_THREADS: "1"
    OPENBLAS_NUM_THREADS: "1"
  # Tasks name their files by path, so every container has the same mounts.
  volumes:
    - "${PURPORT_DATA:-${PURPORT_WORK}}:/data:ro"
    - "${PURPORT_WORK:?name the folder for results and models}:/work"
    - &models "${PURPORT_MODELS:-${PURPORT_DATA:-${PURPORT_WORK}}}:/models:ro"

services:
  server:
    <<: *purport
    entrypoint: [purport, serve, --host, 0.0.0.0, --port, "2700", --token-file, /work/token]
    command: ${PURPORT_SERVE:---model /work/model}
    volumes: ["${PURPORT_WORK}:/work:ro", *models]
    # Nothing listens on 10300 unless PURPORT_SERVE has --wyoming-port 10300.
    ports:
      - "${PURPORT_ADDRESS:-127.0.0.1}:2700:2700"
      - "${PURPORT_ADDRESS:-127.0.0.1}:10300:10300"
    networks: [outside]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - >-
          import http.client, sys; server = http.client.HTTPConnection("127.0.0.1", 2700);
          server.request("GET", "/health"); sys.exit(server.getresponse().status != 200)
      interval: 30s
      timeout: 5s
      start_period: 2m
    # Longer than --grace, for which the server waits on the requests under way.
    stop_grace_period: 30s
    restart: unless-stopped
    profiles: [serve]

  scheduler:
    <<: *purport
    entrypoint: [dask, scheduler]
    command: [--host, "scheduler:8786", --dashboard-address, "scheduler:8787", --no-dashboard]

  worker:
    <<: *purport
    entrypoint: [dask, worker]
    # One thread each, as threads take turns at the engine.
    command: ["tcp://scheduler:8786", --nthreads, "1", --no-dashboard]
    depends_on: [scheduler]
    deploy:
      replicas: ${PURPORT_WORKERS:-2}

  recipe:
    <<: *purport
    entrypoint: [purport, recipe, --scheduler, "tcp://scheduler:8786"]
    depends_on: [worker]
    profiles: [run]

# Whoever reaches a scheduler can run code on its workers, so the cluster publishes no port, and
# the server is on another network.
networks:
  default:
    internal: true
  outside: {}
