# From the repository's root: docker build --file deploy/Dockerfile --tag packhorse .

FROM rust:1-bookworm AS build
# HiGHS needs these. The compiler is in the image already.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends cmake libclang-dev \
    && rm -rf /var/lib/apt/lists/*
WORKDIR /source
COPY . .
RUN --mount=type=cache,target=/source/target \
    --mount=type=cache,target=/usr/local/cargo/registry \
    cargo build --release --locked --package packhorse \
    && cp target/release/packhorse /usr/local/bin/packhorse

FROM debian:bookworm-slim
# For a database whose certificate a public authority has signed.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates \
    && rm -rf /var/lib/apt/lists/*
COPY --from=build /usr/local/bin/packhorse /usr/local/bin/packhorse
USER 65532:65532
ENV PACKHORSE_LOG_FORMAT=json PACKHORSE_LISTEN=0.0.0.0:50051 PACKHORSE_METRICS_LISTEN=0.0.0.0:9464
EXPOSE 50051 9464
ENTRYPOINT ["packhorse"]
CMD ["server"]
