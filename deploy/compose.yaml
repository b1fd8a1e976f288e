# docker compose --file deploy/compose.yaml up --build
name: forescore

services:
  forescore:
    build: ..
    image: forescore:0.1.0
    ports:
      # Set FORESCORE_API_KEYS before publishing beyond loopback.
      - "127.0.0.1:8000:8000"
    environment:
      FORESCORE_API_KEYS: ${FORESCORE_API_KEYS:-}
      # Keys for dashboards, which cannot record or delete.
      FORESCORE_READ_API_KEYS: ${FORESCORE_READ_API_KEYS:-}
      # Left empty, history is a SQLite file on the data volume.
      FORESCORE_DATABASE_URL: ${FORESCORE_DATABASE_URL:-}
      FORESCORE_SHUTDOWN_TIMEOUT: "120"
    stop_grace_period: 130s
    restart: unless-stopped
    # The service sizes its thread pool and its memory limits from these.
    cpus: 2
    mem_limit: 2g
    read_only: true
    tmpfs:
      - /tmp:size=600m  # a posted grid and its table, each of up to FORESCORE_MAX_BODY_BYTES
    volumes:
      - data:/var/lib/forescore
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

volumes:
  data:
