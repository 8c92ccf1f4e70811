# One clinic on one host. See docs/container.md.
name: glucoday

x-glucoday: &glucoday
  build:
    context: ..
    dockerfile: deploy/Dockerfile
    args:
      EXTRAS: ${EXTRAS:-postgres}
  env_file: .env
  environment:
    GLUCODAY_DATABASE: postgresql://glucoday@database/glucoday
    PGPASSWORD: ${DATABASE_PASSWORD:?Set it in deploy/.env}
    GLUCODAY_DASHBOARD_URL: https://${DASHBOARD_HOST:?Set it in deploy/.env}
    GLUCODAY_KEY_FILE: /var/lib/glucoday/sources.key
    GLUCODAY_REQUIRE_SIGN_IN: "true"
  networks: [default, database]
  depends_on:
    database:
      condition: service_healthy
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped

services:
  dashboard:
    <<: *glucoday
    volumes:
      # Shared with the monitor, since both need the key for sites' tokens.
      - home:/var/lib/glucoday
      # The folder and not the file, so that a change is seen however an editor saves it.
      - ./secrets:/var/lib/glucoday/.streamlit:ro
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8501/_stcore/health')"]
      start_period: 1m

  monitor:
    <<: *glucoday
    command: [monitor, --host=0.0.0.0]
    volumes:
      - home:/var/lib/glucoday
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:1337/health')"]
      start_period: 1m

  database:
    image: docker.io/library/postgres:17
    environment:
      POSTGRES_USER: glucoday
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?Set it in deploy/.env}
      POSTGRES_INITDB_ARGS: --encoding=UTF8 --data-checksums
    volumes:
      - database:/var/lib/postgresql/data
    networks: [database]
    healthcheck:
      # Over TCP, since the server that first sets up the cluster listens only on its socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=glucoday]
      interval: 5s
      start_period: 1m
    restart: unless-stopped

  proxy:
    image: docker.io/library/caddy:2.11
    environment:
      DASHBOARD_HOST: ${DASHBOARD_HOST:?Set it in deploy/.env}
      MONITOR_HOST: ${MONITOR_HOST:?Set it in deploy/.env}
      DASHBOARD_UPSTREAMS: dashboard:8501
      MONITOR_UPSTREAM: monitor:1337
    ports: ["80:80", "443:443", "443:443/udp"]
    volumes:
      - ./Caddyfile:/etc/caddy/Caddyfile:ro
      - certificates:/data
    restart: unless-stopped

networks:
  database:
    internal: true

volumes:
  home:
  database:
  certificates:
