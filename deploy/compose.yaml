# docker compose -f deploy/compose.yaml up --build
# docker compose -f deploy/compose.yaml exec usher usher invite create
#
# As it stands this is a trial on loopback. Add your settings as variables.
services:
  usher:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    restart: unless-stopped
    stop_grace_period: 70s
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    ports:
      - "127.0.0.1:8080:8080"
      - "127.0.0.1:5322:5322"
    volumes:
      - data:/data
    # environment:
    #   USHER_PUBLIC_URL: https://join.example.org
    #   USHER_MATRIX_SERVER_NAME: example.org
    #   USHER_MATRIX_HOMESERVER_URL: http://synapse:8008
    #   USHER_MATRIX_SHARED_SECRET_FILE: /run/secrets/registration_shared_secret
    #   # Where the reverse proxy's requests come from, as the container sees them.
    #   USHER_TRUSTED_PROXIES: 172.16.0.0/12

volumes:
  data:
