#!/usr/bin/env bash
# Runs Azurite and three silos on this machine, without containers, until Ctrl+C. Needs the .NET SDK and Node.js.
# Usage: deploy/local-cluster.sh [FOLDER [FIRST_PORT [FLAGS OF SERVE...]]]
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "${1:-granary-cluster}"
folder=$(cd "${1:-granary-cluster}" && pwd)
port=${2:-5441}
blobs=$((port + 30)) queues=$((port + 31)) tables=$((port + 32))

azurite="$folder/node_modules/azurite/dist/src/azurite.js"
[ -f "$azurite" ] || npm install azurite@3.35.0 --prefix "$folder" --no-audit --no-fund --ignore-scripts --loglevel=error
[ -f "$folder/key" ] || (umask 077 && head -c 32 /dev/urandom | base64 >"$folder/key")
if [ -z "${GRANARY_DLL:-}" ]; then
    dotnet build "$root/Silo" -c Release -v quiet
    GRANARY_DLL="$root/Silo/bin/Release/net10.0/granary.dll"
fi

key=$(cat "$folder/key")
AZURITE_ACCOUNTS="granary:$key" node "$azurite" --location "$folder/azurite" --silent --skipApiVersionCheck --disableTelemetry \
    --blobHost 127.0.0.1 --blobPort $blobs --queueHost 127.0.0.1 --queuePort $queues --tableHost 127.0.0.1 --tablePort $tables &
storage=$!
silos=()

# The silos stop first, because they need storage to do so.
stop() {
    kill "${silos[@]}" 2>/dev/null || true
    wait "${silos[@]}" || true
    kill $storage 2>/dev/null || true
}
until (: </dev/tcp/127.0.0.1/$tables) 2>/dev/null; do
    kill -0 $storage
    sleep 0.2
done
trap stop EXIT

export GRANARY_AZURE="DefaultEndpointsProtocol=http;AccountName=granary;AccountKey=$key"
GRANARY_AZURE+=";BlobEndpoint=http://127.0.0.1:$blobs/granary;TableEndpoint=http://127.0.0.1:$tables/granary"
for silo in 0 1 2; do
    dotnet "$GRANARY_DLL" serve --data "$folder/silo$silo" \
        --pg-port $((port + silo)) --http-port $((port + 10 + silo)) --silo-port $((port + 20 + silo)) "${@:3}" &
    silos+=($!)
    echo "Silo $silo is process $!, and takes clients on port $((port + silo))."
done
wait "${silos[@]}"
