# Put POSTGRES_PASSWORD=... in a file .env beside this one, then: docker compose up --detach
# The first administrator's token is printed once: docker compose logs monitor
services:
  monitor:
    build: .
    command: ["gslond", "serve", "--host", "0.0.0.0", "--workers", "2"]
    environment:
      GSLOND_DATABASE_URL: postgresql://gslond@database/gslond
      # Not in the URL, where some characters would need escaping.
      PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    ports:
      - 127.0.0.1:8000:8000
    volumes:
      - key:/keys
    depends_on:
      database:
        condition: service_healthy
    restart: unless-stopped
    stop_grace_period: 40s

  database:
    image: postgres:16
    environment:
      POSTGRES_USER: gslond
      POSTGRES_DB: gslond
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    volumes:
      - data:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the first start's temporary server answers on the socket.
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "gslond"]
      interval: 5s
      retries: 20
    restart: unless-stopped

volumes:
  data:
  key:
