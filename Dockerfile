# docker build -t zipkv .
# docker run -p 127.0.0.1:6379:6379 -v zipkv:/data zipkv --requirepass SECRET
#
# Arguments after the image's name are zipkv's flags. The server listens on all the container's
# interfaces, but protected mode stays on: clients from outside the container, through a published
# port too, are refused until it has --requirepass or, on a network you trust, --protected-mode no.
# The health check asks port 6379; choose another outer port with -p, not with --port.
# To use a config file, which then needs its own `bind`:
#
# docker run -v ./zipkv.conf:/etc/zipkv.conf:ro --entrypoint zipkv zipkv /etc/zipkv.conf

ARG BUILD_IMAGE=rust:1-bookworm
ARG RUNTIME_IMAGE=debian:bookworm-slim

FROM ${BUILD_IMAGE} AS build
WORKDIR /src
COPY . .
RUN cargo build --release --locked --bin zipkv && mkdir /data

# This stage runs no command, so a base without a shell will do.
FROM ${RUNTIME_IMAGE}
COPY --from=build /src/target/release/zipkv /usr/local/bin/zipkv
COPY --from=build --chown=10001:10001 /data /data
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 6379
HEALTHCHECK --interval=10s --timeout=3s --start-period=60s CMD ["zipkv", "ping"]
ENTRYPOINT ["zipkv", "--bind", "0.0.0.0"]
