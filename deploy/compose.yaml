# Azurite and three silos, for trying things out. From this folder:
#   GRANARY_PASSWORD=... AZURITE_KEY=$(head -c 32 /dev/urandom | base64) docker compose up --build
#   psql -h 127.0.0.1 -p 5441 -U postgres
name: granary

x-silo: &silo
  build: { context: .., dockerfile: deploy/Dockerfile }
  depends_on:
    azurite: { condition: service_healthy }
  # An evicted silo ends itself, and comes back as a new member.
  restart: unless-stopped
  stop_grace_period: 60s
  environment:
    GRANARY_AZURE: "DefaultEndpointsProtocol=http;AccountName=granary;AccountKey=${AZURITE_KEY:?};BlobEndpoint=http://172.28.0.10:10000/granary;TableEndpoint=http://172.28.0.10:10002/granary"
    GRANARY_PASSWORD: "${GRANARY_PASSWORD:?the password that postgres gets on the first start}"
    GRANARY_PLAIN_SILO_PORT: allow
    GRANARY_SHARDS: "6"

services:
  azurite:
    image: mcr.microsoft.com/azure-storage/azurite:3.35.0
    command: azurite --blobHost 0.0.0.0 --tableHost 0.0.0.0 --location /data --silent --skipApiVersionCheck --disableTelemetry
    environment:
      AZURITE_ACCOUNTS: "granary:${AZURITE_KEY:?}"
    healthcheck: { test: nc -z 127.0.0.1 10002, interval: 1s, retries: 60 }
    volumes: [storage:/data]
    networks: { default: { ipv4_address: 172.28.0.10 } }
  silo1:
    <<: *silo
    command: serve --silo-address 172.28.0.11
    ports: ["127.0.0.1:5441:5432"]
    networks: { default: { ipv4_address: 172.28.0.11 } }
  silo2:
    <<: *silo
    command: serve --silo-address 172.28.0.12
    ports: ["127.0.0.1:5442:5432"]
    networks: { default: { ipv4_address: 172.28.0.12 } }
  silo3:
    <<: *silo
    command: serve --silo-address 172.28.0.13
    ports: ["127.0.0.1:5443:5432"]
    networks: { default: { ipv4_address: 172.28.0.13 } }

volumes:
  storage:

networks:
  default:
    ipam: { config: [{ subnet: 172.28.0.0/24 }] }
