# Three NATS nodes, two servers and a worker. Any one of them may die. See docs/cluster.md.
#
#   export WAYLOOM_SECRET=$(openssl rand -hex 32)
#   docker compose up --build --wait
name: wayloom

x-confined: &confined
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-nats: &nats
  <<: *confined
  # deploy/nats/nats.conf sets `sync_interval: always`. Without it JetStream acknowledges an edit before it
  # is on disk, and a power cut can lose it.
  build: deploy/nats
  networks: [cluster]
  healthcheck:
    test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8222/healthz"]
    interval: 5s
    timeout: 4s
    start_period: 60s

x-environment: &environment
  WAYLOOM_NATS: nats://nats-1:4222,nats://nats-2:4222,nats://nats-3:4222
  WAYLOOM_SECRET: ${WAYLOOM_SECRET:?set it to the output of openssl rand -hex 32}

# Maps are in NATS. The volume of each of these keeps its plugins and their files.
x-wayloom: &wayloom
  <<: *confined
  build: .
  init: true
  command: [node, dist/services/app/main.js, serve]
  # Longer than a server takes to drain.
  stop_grace_period: 20s
  depends_on:
    nats-1: { condition: service_healthy }
    nats-2: { condition: service_healthy }
    nats-3: { condition: service_healthy }
  healthcheck:
    test: [CMD, node, -e, "fetch('http://127.0.0.1:4747/readyz').then((r) => process.exit(r.ok ? 0 : 1))"]
    interval: 5s
    timeout: 4s
    start_period: 60s

x-server: &server
  <<: *wayloom
  networks: [cluster, public]
  environment:
    <<: *environment
    WAYLOOM_SERVICES: workspaces,sync,history,review,notes,spatial,live,presets,backup,plugins,osm-api,ogc,upstream,web

services:
  nats-1:
    <<: *nats
    command: [nats-server, --config, /etc/nats.conf, --name, nats-1]
    volumes: ["nats-1:/data"]
  nats-2:
    <<: *nats
    command: [nats-server, --config, /etc/nats.conf, --name, nats-2]
    volumes: ["nats-2:/data"]
  nats-3:
    <<: *nats
    command: [nats-server, --config, /etc/nats.conf, --name, nats-3]
    volumes: ["nats-3:/data"]

  server-1:
    <<: *server
    ports: ["4747:4747"]
    volumes: ["server-1:/data"]
  server-2:
    <<: *server
    ports: ["4748:4747"]
    volumes: ["server-2:/data"]

  # The heavy work, away from the sockets. The servers pass its routes on to it.
  worker:
    <<: *wayloom
    # Its plugins take their turn at delivering events, so a webhook has to reach out from here too.
    networks: [cluster, public]
    volumes: ["worker:/data"]
    environment:
      <<: *environment
      WAYLOOM_SERVICES: validation,ways,panorama,plugins

networks:
  # NATS has no password here, so nothing outside may reach it.
  cluster: { internal: true }
  public: {}

volumes:
  nats-1: {}
  nats-2: {}
  nats-3: {}
  server-1: {}
  server-2: {}
  worker: {}
