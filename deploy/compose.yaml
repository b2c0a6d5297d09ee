# Postgres, a server and two workers on one machine. docs/operations.md has the commands.
name: packhorse

x-packhorse: &packhorse
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  environment:
    DATABASE_URL: postgres://packhorse@postgres/packhorse
    PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
  depends_on:
    postgres:
      condition: service_healthy
  read_only: true
  restart: unless-stopped

services:
  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: packhorse
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    volumes:
      - data:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, which the image opens only once it has set the database up.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=packhorse]
      interval: 2s
      retries: 30
    restart: unless-stopped

  server:
    <<: *packhorse
    command: [server, --retention, 90d]
    ports:
      - "127.0.0.1:50051:50051"

  worker:
    <<: *packhorse
    command: [worker, --slots, "2"]
    stop_grace_period: 60s
    deploy:
      replicas: 2

volumes:
  data:
