# docker compose up                     a venue with background flow; the dashboard is on port 8080
# docker compose --profile client up    the same, and a sample client that trades the close
services:
  venue:
    build: .
    # --open lets anyone in who can reach the ports, so they are published on this machine only.
    command: [serve, --open, --flow, generated]
    ports:
      - "127.0.0.1:${FIX_PORT:-9878}:9878"
      - "127.0.0.1:${HTTP_PORT:-8080}:8080"
    volumes:
      - journal:/data

  client:
    profiles: [client]
    build: .
    entrypoint: [python3, /opt/closingcross/examples/trade_the_close.py]
    command: [--host, venue]
    healthcheck:
      disable: true
    depends_on:
      venue:
        condition: service_healthy

volumes:
  journal:
