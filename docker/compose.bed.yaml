# One bed. docker compose -f docker/compose.bed.yaml up -d
name: ordwatch-bed
services:
  bed:
    build: { context: .., dockerfile: docker/Dockerfile }
    image: ordwatch
    pull_policy: build
    # LSL finds its streams by multicast, which published ports do not carry.
    network_mode: host
    command: ["serve"]
    # Passed on where they are set. With none, the page is at http://127.0.0.1:8000.
    environment:
      - ORDWATCH_HOST
      - ORDWATCH_PORT
      - ORDWATCH_TOKEN
      - ORDWATCH_VIEWER_TOKEN
      - ORDWATCH_NATS
      - ORDWATCH_BED
    volumes: ["data:/data"]
    restart: unless-stopped
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
volumes:
  data:
