# shellcheck shell=sh
# How a guest tells tests/suite/vm.rs what happened, through its console.

PINS=/sys/kernel/debug/pagefb

# report EXPECTATION PANEL CONFIG: the pins so far, and what they should have left on the glass.
report() {
    echo "@report $1 $2"
    sed 's/^/@config /' "$3"
    echo "@frame $(od -An -v -tx1 "/dev/shm/pagefb/$2/fb" | tr -d ' \n')"
    sed 's/^/@pins /' $PINS/trace
    echo "@end"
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
