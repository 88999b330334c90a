# From source:                docker build -f deploy/image/Dockerfile -t kmac .
# From a binary built here:   deploy/image/build-static
#                             docker build -f deploy/image/Dockerfile --target prebuilt -t kmac .

FROM scratch AS runtime
# A new volume takes its owner from this directory.
COPY --chown=65532:65532 deploy/image/state /state
USER 65532:65532
ENV KMAC_STATE_DIR=/state KMAC_LISTEN=0.0.0.0:7411 KMAC_METRICS_LISTEN=0.0.0.0:7412 KMAC_LOG_FORMAT=json
EXPOSE 7411 7412
HEALTHCHECK --interval=5s --timeout=4s --start-period=10s CMD ["/kmac", "health"]
ENTRYPOINT ["/kmac"]
CMD ["--help"]

# This comes before the Rust stage, because Docker's classic builder runs every stage above its target.
FROM runtime AS prebuilt
COPY target/static/kmac /kmac

FROM rust:1.95-bookworm AS build
WORKDIR /src
COPY . .
RUN deploy/image/build-static

FROM runtime
COPY --from=build /src/target/static/kmac /kmac
