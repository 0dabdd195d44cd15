# A Ray head and its workers on one host. See docs/deploy.md.
name: podsim

x-podsim: &podsim
  image: podsim
  init: true
  shm_size: 1gb
  environment:
    RAY_AUTH_MODE: token
    RAY_AUTH_TOKEN: ${RAY_AUTH_TOKEN:?set it to a long random string}

services:
  head:
    <<: *podsim
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    entrypoint: [python, -m, podsim.parallel.node]
    command: [--head, --num-cpus=0, --object-store-memory=500000000]
    healthcheck:
      test: [CMD, python, -c, "import socket; socket.create_connection(('head', 6379), 2)"]
      interval: 5s
      retries: 24

  worker:
    <<: *podsim
    pull_policy: never
    entrypoint: [python, -m, podsim.parallel.node]
    command: ["--address=head:6379", "--num-cpus=${WORKER_CPUS:-2}", --object-store-memory=500000000]
    restart: on-failure
    deploy:
      replicas: ${WORKERS:-2}
    depends_on:
      head:
        condition: service_healthy

  # The command line, for `docker compose run`. It alone sees the user's files.
  podsim:
    <<: *podsim
    pull_policy: never
    profiles: [client]
    volumes:
      - ${STUDY:-..}:/work
    depends_on:
      head:
        condition: service_healthy
