#!/usr/bin/env bash
# A throw-away Spark cluster on loopback: a master, two workers of one core, and a Connect server with Hive support.
#
#     eval "$(scripts/cluster.sh start)"    # sets SPARK_CONNECT_URL
#     scripts/cluster.sh stop
set -euo pipefail

stop() {
  local id
  # Each program leads a process group, which has its executors and Python workers too.
  for id in $(cat "$HEADWATER_CLUSTER"/*.pid); do kill -KILL -- "-$id" 2>/dev/null || true; done
  rm -rf "$HEADWATER_CLUSTER"
}

free_port() {
  node -e 'const s = net.createServer().listen(0, "127.0.0.1", () => { console.log(String(s.address().port)); s.close(); })'
}

launch() {
  local name=$1
  shift
  setsid bash -c 'echo $$ >"$0.pid"; exec "$@"' "$name" "$@" >"$name.log" 2>&1 </dev/null &
}

await_line() {
  local _
  for _ in $(seq 360); do
    if grep -qs "$2" "$1.log"; then return; fi
    sleep 0.5
    kill -0 "$(cat "$1.pid")" 2>/dev/null || break
  done
  echo "The $1 did not start:" >&2
  grep -v "^\sat " "$1.log" | tail -20 >&2
  return 1
}

start() {
  local python master connect worker
  python=${SPARK_PYTHON:-$("$(dirname "$0")/install-spark.sh")}
  HEADWATER_CLUSTER=$(mktemp -d -t headwater-cluster.XXXXXX)
  trap stop ERR
  cd "$HEADWATER_CLUSTER"
  SPARK_HOME=$("$python" -c 'import os, pyspark; print(os.path.dirname(pyspark.__file__))')
  export SPARK_HOME PYSPARK_PYTHON=$python TZ=UTC SPARK_LOCAL_IP=127.0.0.1 SPARK_LOCAL_DIRS=$PWD/local
  export SPARK_DAEMON_MEMORY=256m SPARK_SCALA_VERSION=2.13 SPARK_MASTER_OPTS=-Dspark.master.rest.enabled=false
  master=$(free_port)
  connect=$(free_port)

  launch master "$SPARK_HOME/bin/spark-class" org.apache.spark.deploy.master.Master --host 127.0.0.1 --port "$master" --webui-port 0
  await_line master "elected leader"
  for worker in worker-1 worker-2; do
    launch "$worker" "$SPARK_HOME/bin/spark-class" org.apache.spark.deploy.worker.Worker "spark://127.0.0.1:$master" \
      --host 127.0.0.1 --cores 1 --memory 1g --webui-port 0 --work-dir "$PWD/$worker"
  done
  launch server env SPARK_DAEMON_MEMORY=2g "$SPARK_HOME/bin/spark-submit" --master "spark://127.0.0.1:$master" \
    --class org.apache.spark.sql.connect.service.SparkConnectServer \
    --conf spark.connect.grpc.binding.address=127.0.0.1 --conf "spark.connect.grpc.binding.port=$connect" \
    --conf spark.sql.catalogImplementation=hive --conf spark.sql.shuffle.partitions=4 --conf spark.ui.enabled=false \
    --conf spark.scheduler.minRegisteredResourcesRatio=1 --conf spark.cores.max=2 --conf spark.locality.wait=0 \
    spark-internal
  await_line server "Spark Connect server started"
  echo "export HEADWATER_CLUSTER=$HEADWATER_CLUSTER SPARK_CONNECT_URL=sc://127.0.0.1:$connect"
}

case ${1:-} in
  start | stop) set -E && "$1" ;;
  *) echo "Usage: $0 start | stop" >&2 && exit 2 ;;
esac
