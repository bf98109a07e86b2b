# Put the settings in ./config and the secrets in ./.env: `scout init config && mv config/.env .`
# In .env, write each value in single quotes: Compose replaces $word in any other.
x-scout: &scout
  build: .
  restart: unless-stopped
  init: true
  read_only: true
  env_file: .env
  environment: &redis
    REDIS_URL: redis://redis:6379
  volumes:
    - ./config:/config:ro
  # Longer than workers.drain.
  stop_grace_period: 40s
  depends_on:
    redis:
      condition: service_healthy

services:
  bot:
    <<: *scout
    command: serve --role bot
    ports:
      # Webhooks, metrics and Slack's HTTP mode. Put a proxy with TLS in front before opening it wider.
      - 127.0.0.1:3000:3000

  worker:
    <<: *scout
    command: serve --role worker
    environment:
      <<: *redis
      # A worker needs none of Slack's secrets, and an empty variable counts as unset.
      SLACK_BOT_TOKEN: ""
      SLACK_APP_TOKEN: ""
      SLACK_SIGNING_SECRET: ""
    deploy:
      replicas: 2

  redis:
    image: redis:7-alpine
    restart: unless-stopped
    command: redis-server --appendonly yes --appendfsync always --maxmemory-policy noeviction
    volumes:
      - redis:/data
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  redis:
