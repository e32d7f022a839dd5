# A broker and a ward. Set ORDWATCH_TOKEN and NATS_PASSWORD (letters and digits), then:
# docker compose -f docker/compose.ward.yaml up -d
name: ordwatch-ward
services:
  nats:
    image: nats:2-alpine
    command: ["-c", "/etc/nats/ordwatch.conf", "--store_dir", "/data", "--user", "ordwatch", "--pass", "${NATS_PASSWORD:?set NATS_PASSWORD}"]
    ports: ["4222:4222"]
    volumes: ["./nats.conf:/etc/nats/ordwatch.conf:ro", "journal:/data"]
    restart: unless-stopped
  ward:
    build: { context: .., dockerfile: docker/Dockerfile }
    image: ordwatch
    pull_policy: build
    command: ["ward", "--host", "0.0.0.0"]
    environment:
      - ORDWATCH_NATS=nats://ordwatch:${NATS_PASSWORD:?set NATS_PASSWORD}@nats:4222
      - ORDWATCH_TOKEN=${ORDWATCH_TOKEN:?set ORDWATCH_TOKEN}
      - ORDWATCH_VIEWER_TOKEN
    ports: ["8000:8000"]
    volumes: ["data:/data"]
    depends_on: [nats]
    restart: unless-stopped
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
volumes:
  journal:
  data:
