#!/bin/bash
# Starts an Osmocom GSM network in a network namespace of its own, runs a
# command there, stops the network and returns the command's status.
set -eu

usage() {
	cat <<END
usage: $0 [--cipher] [--logs DIR] COMMAND [ARG...]

  --cipher    have the network order A5/1 or A5/3 (the virtual air stays in clear)
  --logs DIR  keep the configurations and logs in DIR

The cell is 001-01, LAC 1, ARFCN 871. It sends to 239.193.23.1:4729 and listens
on 239.193.23.2:4729, on lo. IMSI 001010000000001 has the number 1001, and
001010000000002 has 112 and takes the emergency calls. COMMAND finds their keys
in GSM_LAB_K and GSM_LAB_OPC, and the logs in GSM_LAB_LOGS. Run it as root.
END
}
fail() {
	echo "${0##*/}: $1" >&2
	exit "${2:-1}"
}

arguments=("$@") encryption='a5 0' logs='' inside=no
while [ $# -gt 0 ]; do
	case $1 in
	--cipher) encryption='a5 1 3' ;;
	--logs) [ $# -gt 1 ] || fail '--logs needs a directory' 2; logs=$2; shift ;;
	--inside) inside=yes ;;
	-h | --help) usage; exit ;;
	--) shift; break ;;
	-*) fail "unknown option $1" 2 ;;
	*) break ;;
	esac
	shift
done
[ $# -gt 0 ] || { usage >&2; exit 2; }

for program in osmo-{stp,hlr,mgw,msc,bsc,bts-virtual} gcc ip unshare; do
	command -v "$program" >/dev/null ||
		fail "$program is missing: apt-get install osmo-stp osmo-hlr osmo-mgw osmo-msc osmo-bsc osmo-bts gcc iproute2"
done
if [ $inside = no ]; then
	unshare --net true 2>/dev/null || fail 'cannot make a network namespace: run as root'
	exec unshare --net bash "$0" --inside "${arguments[@]}"
fi
# The base station sends multicast and binds every address. In a new namespace no link is up.
[ -z "$(ip -oneline link show up)" ] || fail 'refusing to start outside a new network namespace'

source=$(cd "$(dirname "$0")" && pwd)
dir=${logs:-$(mktemp -d)}
mkdir -p "$dir"
dir=$(cd "$dir" && pwd)
state=$(mktemp -d)
pids=()
stop() {
	# The peers keep nothing worth saving, and some take seconds to end politely.
	exec 2>/dev/null
	kill -KILL "${pids[@]}" || true
	wait
	rm -rf "$state"
	[ -n "$logs" ] || rm -rf "$dir"
}
trap stop EXIT

# start PROGRAM [PRELOAD]. Its own session keeps Ctrl-C from it, so that COMMAND can still detach.
start() {
	sed "s/encryption a5 0/encryption $encryption/" "$source/$1.cfg" >"$dir/$1.cfg"
	: >"$dir/$1.log"
	(cd "$state" && exec setsid env LD_PRELOAD="${2:-}" "$1" -c "$dir/$1.cfg") >>"$dir/$1.log" 2>&1 </dev/null &
	pids+=($!)
	# The peers work in real time. If it is allowed, they come before whatever else keeps the machine busy.
	chrt --rr --pid 1 $! 2>/dev/null || true
}
# await PROGRAM TEXT
await() {
	for _ in $(seq 300); do
		grep -qs "$2" "$dir/$1.log" && return
		sleep 0.1
	done
	tail "$dir/$1.log" >&2
	fail "$1 never logged '$2'"
}

ip link set lo up multicast on
ip route add 239.193.23.0/24 dev lo src 127.0.0.1
gcc -shared -fPIC -o "$state/sgs-on-tcp.so" "$source/sgs-on-tcp.c"

start osmo-stp
start osmo-hlr
start osmo-mgw
await osmo-stp 'via telnet'
await osmo-hlr 'CTRL at'
await osmo-mgw 'Configured for MGCP'

# K and OPc are the published values of TS 35.208 test set 1.
export GSM_LAB_K=465b5ce8b199b49faa5f0a2ee238a6bc GSM_LAB_OPC=cd63cb71954a9f4e48a5994e37a02baf GSM_LAB_LOGS=$dir
exec 3<>/dev/tcp/127.0.0.1/4258
echo enable >&3
for entry in 001010000000001:1001 001010000000002:112; do
	subscriber="subscriber imsi ${entry%:*}"
	printf '%s\n' "$subscriber create" "$subscriber update msisdn ${entry#*:}" \
		"$subscriber update aud3g milenage k $GSM_LAB_K opc $GSM_LAB_OPC" >&3
done
echo exit >&3
timeout 10 cat <&3 >"$dir/provision.log"
exec 3<&-

start osmo-msc "$state/sgs-on-tcp.so"
await osmo-msc 'received ID_GET'
start osmo-bsc
await osmo-bsc 'CTRL at'
start osmo-bts-virtual
await osmo-bsc 'bootstrapping RSL'
await osmo-bsc 'BSSMAP assocation is up' # as the program spells it
"$@"
