# Wideberth with PostgreSQL, Prometheus and Grafana on one machine. See docs/how-to/deploy.md.
name: wideberth

x-wideberth: &wideberth
  build: .
  init: true
  restart: unless-stopped
  read_only: true
  tmpfs: ["/tmp:mode=1777"]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 60s
  # Further settings, such as the feeds' and the notifications'.
  env_file: [{path: wideberth.env, required: false}]
  depends_on:
    postgres: {condition: service_healthy}

x-database: &database
  WIDEBERTH_DATABASE_URL: postgresql://wideberth@postgres/wideberth
  # Apart from the URL, so that no character in it needs escaping.
  PGPASSWORD: ${POSTGRES_PASSWORD:?set it in .env}

services:
  api:
    <<: *wideberth
    command: [serve, --workers, "0"]
    environment:
      <<: *database
      WIDEBERTH_ADMIN_TOKEN: ${WIDEBERTH_ADMIN_TOKEN:?set it in .env}
      WIDEBERTH_FLEET: /etc/wideberth/fleet.toml
    volumes:
      - type: bind
        source: ${FLEET_DIR:?set it in .env, to the folder that holds fleet.toml}
        target: /etc/wideberth
        read_only: true
    ports: ["127.0.0.1:8000:8000"]

  worker:
    <<: *wideberth
    command: [worker]
    environment: *database
    healthcheck: {disable: true}  # the image's check asks the API

  postgres:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_USER: wideberth
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ["postgres:/var/lib/postgresql"]
    healthcheck:
      # Over TCP: while the cluster is being made, a passing server answers on the socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, wideberth]
      interval: 5s
      start_period: 60s

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    volumes:
      - ./monitoring/prometheus.yaml:/etc/prometheus/prometheus.yml:ro
      - ./helm/files/alerts.yaml:/etc/prometheus/alerts.yaml:ro
      - prometheus:/prometheus
    ports: ["127.0.0.1:9090:9090"]

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it in .env}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/wideberth.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    volumes:
      - ./monitoring/grafana/datasource.yaml:/etc/grafana/provisioning/datasources/wideberth.yaml:ro
      - ./monitoring/grafana/dashboards.yaml:/etc/grafana/provisioning/dashboards/wideberth.yaml:ro
      - ./helm/files/dashboard.json:/etc/grafana/dashboards/wideberth.json:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:3000:3000"]

volumes:
  postgres:
  prometheus:
  grafana:
