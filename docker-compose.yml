# Put POSTGRES_PASSWORD=... in a file .env beside this one, then: docker compose up --detach
# The first administrator's token is printed once: docker compose logs monitor
services:
  monitor:
    build: .
    command: ["gslond", "serve", "--host", "0.0.0.0", "--workers", "2"]
    environment:
      GSLOND_DATABASE_URL: postgresql://gslond_service@database/gslond
      PGPASSFILE: /keys/pgpass
      # Each is passed on if .env sets it.
      GSLOND_SESSION_MINUTES: ${GSLOND_SESSION_MINUTES:-}
      GSLOND_ROOT_PATH: ${GSLOND_ROOT_PATH:-}
      GSLOND_CORS_ORIGINS: ${GSLOND_CORS_ORIGINS:-}
      GSLOND_FORBID_TOKENS_FOR_OTHERS: ${GSLOND_FORBID_TOKENS_FOR_OTHERS:-}
      GSLOND_OIDC_ISSUER: ${GSLOND_OIDC_ISSUER:-}
      GSLOND_OIDC_CLIENT_ID: ${GSLOND_OIDC_CLIENT_ID:-}
      GSLOND_OIDC_CLIENT_SECRET: ${GSLOND_OIDC_CLIENT_SECRET:-}
      GSLOND_OIDC_DOMAINS: ${GSLOND_OIDC_DOMAINS:-}
      GSLOND_OIDC_KNOWN_USERS_ONLY: ${GSLOND_OIDC_KNOWN_USERS_ONLY:-}
    ports:
      - 127.0.0.1:8000:8000
    volumes:
      - key:/keys
    depends_on:
      migrate:
        condition: service_completed_successfully
    restart: unless-stopped
    stop_grace_period: 40s

  # Only this one connects as the owner. It gives the service a role that cannot change a log.
  migrate:
    build: .
    command: ["gslond", "migrate", "--serving-role", "gslond_service", "--passfile", "/keys/pgpass"]
    environment:
      GSLOND_DATABASE_URL: postgresql://gslond@database/gslond
      # Not in the URL, where some characters would need escaping.
      PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    volumes:
      - key:/keys
      # A restore keeps here what it replaces, which holds results.
      - replaced:/data
    depends_on:
      database:
        condition: service_healthy
    healthcheck:
      disable: true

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
  replaced:
