#!/bin/sh
# Installs the wheel, the last commit and the client alone, each in a fresh venv outside the checkout.
# As root, it also runs the daemon as an unprivileged user who cannot write to the install.
set -eu
checkout=$(pwd)
scratch=$(mktemp -d)
trap 'kill ${daemon:-} 2>/dev/null || true; rm -rf "$scratch"' EXIT
chmod 755 "$scratch"
cd "$scratch"
export CROSSDOCKD_CACHE_DIR="$scratch/cache"

install() {
    "${BASE_PYTHON:-$PYTHON}" -m venv "$1"
    "$1/bin/python" -m pip install -q "$2"
}

# Starts an install's daemon and gateway, and has Chromium plan a workbook on the board.
serves_the_board() {
    "$1/bin/crossdockd" serve --requests 'tcp://127.0.0.1:*' --events 'tcp://127.0.0.1:*' \
        --state-dir "$1/state" --http 127.0.0.1:0 2>"$1/daemon.log" &
    daemon=$!
    until [ -e "$1/state/endpoints.json" ]; do
        kill -0 $daemon
        sleep 0.2
    done
    "$1/bin/crossdockd" template "$1/day.xlsx" --format 2
    (cd "$checkout" && "$PYTHON" -m tests.support.board_visit "$scratch/$1/state" "$scratch/$1/day.xlsx")
    kill $daemon
    wait $daemon
}

"$PYTHON" -m build --wheel --outdir dist "$checkout" >/dev/null
install wheel dist/*.whl
wheel/bin/crossdockd demo --time-limit 1 --output plan.html
serves_the_board wheel
install git "git+file://$checkout"
git/bin/crossdockd demo --time-limit 1 --output plan.xlsx
serves_the_board git
install client "$checkout/clients/python"
if client/bin/python -m pip list | grep -iE '^(mip|cbcbox|numba|numpy) '; then exit 1; fi

as_user=""
mkdir run
# The shell stands between, since setpriv can still start a Python that the user could not.
if [ "$(id -u)" = 0 ] && setpriv --reuid=65534 --regid=65534 --clear-groups sh -c "wheel/bin/python -c ''"; then
    as_user="setpriv --reuid=65534 --regid=65534 --clear-groups --no-new-privs"
    chown 65534 run
fi
export CROSSDOCKD_REQUESTS="ipc://$scratch/run/requests" CROSSDOCKD_CACHE_DIR="$scratch/run/cache"
HOME=/nonexistent $as_user wheel/bin/crossdockd serve --events "ipc://$scratch/run/events" --state-dir run/state 2>daemon.log &
daemon=$!
client/bin/python "$checkout/examples/yard.py"
for _ in $(seq 120); do
    wheel/bin/crossdockd health | grep -q "warming up" || break
    sleep 1
done
wheel/bin/crossdockd health | grep -x "healthy: .* at once"
echo "All three installs work. The daemon ran as $(ps -o user= -p $daemon)."
