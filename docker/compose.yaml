# A Dask scheduler with workers, and a container that runs a recipe on them. See docs/docker.md.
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
    - "${PURPORT_DATA:?name the folder of the corpus}:/data:ro"
    - "${PURPORT_WORK:?name a folder for the results}:/work"
    - "${PURPORT_MODELS:-${PURPORT_DATA}}:/models:ro"

services:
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

# Whoever reaches a scheduler can run code on its workers, so no port is published.
networks:
  default:
    internal: true
