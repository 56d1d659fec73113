# Untested: it has never been built, since the project's machines have no Docker engine.
#
#   docker build -f deploy/Dockerfile -t bimpod .
#   docker run -v bimpod:/data -p 127.0.0.1:3000:3000 -e BIMPOD_BASE_URL=http://127.0.0.1:3000 bimpod

FROM rust:1.95-trixie AS build
RUN apt-get update && apt-get install -y --no-install-recommends npm
COPY . /source
RUN cargo install --locked --path /source --root /usr/local

FROM debian:trixie-slim
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates \
    && rm -r /var/lib/apt/lists/* \
    && useradd --system bimpod && install -d -o bimpod -m 700 /data
COPY --from=build /usr/local/bin/bimpod /usr/local/bin/
USER bimpod
ENV BIMPOD_DATA=/data BIMPOD_LISTEN=0.0.0.0:3000
VOLUME /data
EXPOSE 3000
ENTRYPOINT ["bimpod"]
CMD ["serve"]
