# A coordinator with a volume, and workers. `up` in this directory makes the tokens and starts it.
x-kmac: &kmac
  image: ${KMAC_IMAGE:-kmac}
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  coordinator:
    <<: *kmac
    command: [coordinator]
    environment:
      KMAC_CLIENT_TOKEN: ${KMAC_CLIENT_TOKEN:?run ./up, which makes the tokens}
      KMAC_WORKER_TOKEN: ${KMAC_WORKER_TOKEN:?run ./up, which makes the tokens}
    ports: ["127.0.0.1:${KMAC_PORT:-7411}:7411"]
    volumes: ["state:/state"]

  worker:
    <<: *kmac
    command: [worker]
    environment:
      KMAC_COORDINATOR: http://coordinator:7411
      KMAC_WORKER_TOKEN: ${KMAC_WORKER_TOKEN:?run ./up, which makes the tokens}
      KMAC_DRAIN_TIME: "20"
    stop_grace_period: 30s

volumes:
  state:
