# shellcheck shell=bash
# Sourced after environment.sh. Starts PostgreSQL and an S3 server on loopback, for the tests of
# several nodes. `stop_services` ends both, and removes their data.

free_port() {
  python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])'
}

# PostgreSQL refuses to run as root.
as_postgres() {
  if ((EUID == 0)); then (cd / && runuser -u postgres -- "$@"); else "$@"; fi
}

start_services() {
  need_packages pg_ctlcluster:postgresql curl:curl openssl:openssl
  POSTGRES_TOOLS=$(find /usr/lib/postgresql -maxdepth 2 -name bin | sort -V | tail -n 1)
  POSTGRES_FOLDER=$(as_postgres mktemp -d /tmp/bimpod-postgres.XXXXXX)
  local database s3
  database=$(free_port)
  as_postgres "$POSTGRES_TOOLS/initdb" -D "$POSTGRES_FOLDER" -U bimpod -A trust -E UTF8 --no-sync >/dev/null
  export BIMPOD_TEST_CERTIFICATE="$POSTGRES_FOLDER/server.crt"
  as_postgres openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1 \
    -addext basicConstraints=CA:FALSE -out "$BIMPOD_TEST_CERTIFICATE" -keyout "$POSTGRES_FOLDER/server.key" 2>/dev/null
  as_postgres "$POSTGRES_TOOLS/pg_ctl" -D "$POSTGRES_FOLDER" -l "$POSTGRES_FOLDER/log" --silent start \
    -o "-h 127.0.0.1 -p $database -k $POSTGRES_FOLDER -N 300 -c ssl=on"
  s3=$(free_port)
  moto_server -H 127.0.0.1 -p "$s3" >/dev/null 2>&1 &
  S3_PROCESS=$!
  export AWS_ENDPOINT="http://127.0.0.1:$s3" AWS_ALLOW_HTTP=true AWS_REGION=us-east-1
  export AWS_ACCESS_KEY_ID=test AWS_SECRET_ACCESS_KEY=test
  export BIMPOD_TEST_DATABASE="postgres://bimpod@127.0.0.1:$database" BIMPOD_TEST_BLOBS=s3://tests
  curl -fsS --noproxy '*' --retry 30 --retry-connrefused --retry-delay 1 -X PUT "$AWS_ENDPOINT/tests" &>/dev/null
}

stop_services() {
  [[ -n ${S3_PROCESS:-} ]] || return 0
  kill "$S3_PROCESS"
  as_postgres "$POSTGRES_TOOLS/pg_ctl" -D "$POSTGRES_FOLDER" --silent -m immediate stop
  rm -rf "$POSTGRES_FOLDER"
}
