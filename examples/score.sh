#!/usr/bin/env bash
# Scores two ensemble forecasts with curl. Name two .npy files to upload those as well:
#   examples/score.sh [obs.npy fct.npy]
set -euo pipefail

url=${FORESCORE_URL:-http://localhost:8000}

score() {
    curl --silent --show-error --fail-with-body --write-out '\n' \
        ${FORESCORE_KEY:+--header "Authorization: Bearer $FORESCORE_KEY"} \
        "$url/v1/score/crps_ensemble" "$@"
}

score --data '{"obs": [3, 3], "fct": [[1, 2, 4, 7], [2, 2, 6, 6]]}'

if (($# == 2)); then
    score --form "obs=@$1" --form "fct=@$2" --form estimator=fair
fi
