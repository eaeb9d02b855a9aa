# The official image runs as root. This one has a user, and a folder of that user's for the volume.
FROM nats:2.14-alpine
RUN adduser -S -D -H -u 10001 jetstream && mkdir /data && chown jetstream /data
COPY --chmod=644 nats.conf /etc/nats.conf
USER jetstream
