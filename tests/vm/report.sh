# shellcheck shell=sh
# How a guest tells tests/suite/vm.rs what happened, through its console.

PINS=/sys/kernel/debug/pagefb

# report EXPECTATION PANEL CONFIG [FRAME]: the pins so far, and what they should have left on the glass.
report() {
    echo "@report $1 $2"
    sed 's/^/@config /' "$3"
    echo "@frame $(od -An -v -tx1 "${4:-/dev/shm/pagefb/$2/fb}" | tr -d ' \n')"
    sed 's/^/@pins /' $PINS/trace
    echo "@end"
}

# check WHAT CODE
check() {
    if output=$(eval "$2" 2>&1); then echo "@ok $1"; else
        echo "@failed $1: $output"
        journalctl -u 'pagefb*' -n 8 --no-pager
    fi
}
member() { setpriv --reuid=member --regid=member --init-groups sh -c "$1"; }
stranger() { setpriv --reuid=stranger --regid=stranger --init-groups sh -c "$1"; }

# toggle LINE...: an edge on each, in turn.
toggle() {
    for line in "$@"; do echo "$line" >$PINS/toggle; done
}

# push LINE: a press and a release, with bounces.
push() {
    toggle "$1" "$1" "$1" && sleep 0.1 && toggle "$1" "$1" "$1" && sleep 0.1
}

# patiently COMMAND...: until it succeeds, for a minute at most.
patiently() {
    tries=0
    until "$@" >/dev/null 2>&1; do
        tries=$((tries + 1))
        [ $tries -lt 300 ] || return 1
        sleep 0.2
    done
}
