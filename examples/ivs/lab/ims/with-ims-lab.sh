#!/bin/bash
# Starts Kamailio and SIPp in a network namespace of their own, runs a command
# there, stops them and returns the command's status.
set -eu

usage() {
	cat <<END
usage: $0 [--psap update|hold|busy|legacy|none] [--ipv6] COMMAND [ARG...]

  --psap NAME  the SIPp scenario psap-NAME.xml, by default update; none leaves
               port 5080 to "ivs psap"
  --ipv6       SIPp listens on ::1 in place of 127.0.0.1

Kamailio listens on port 5060 of 127.0.0.1 and ::1, over UDP and TCP, and knows
the card of vehicle.toml. Its log goes to standard error. Run it as root.
END
}
fail() {
	echo "${0##*/}: $1" >&2
	exit "${2:-1}"
}

here=$(cd "$(dirname "$0")" && pwd)
arguments=("$@") psap=update address=127.0.0.1 inside=no
while [ $# -gt 0 ]; do
	case $1 in
	--psap) [ $# -gt 1 ] || fail '--psap needs a name' 2; psap=$2; shift ;;
	--ipv6) address=::1 ;;
	--inside) inside=yes ;;
	-h | --help) usage; exit ;;
	--) shift; break ;;
	-*) fail "unknown option $1" 2 ;;
	*) break ;;
	esac
	shift
done
[ $# -gt 0 ] || { usage >&2; exit 2; }
[ "$psap" = none ] || [ -e "$here/psap-$psap.xml" ] || fail "there is no scenario psap-$psap.xml" 2

for program in kamailio sipp ip ss unshare; do
	command -v "$program" >/dev/null || fail "$program is missing: apt-get install kamailio sip-tester iproute2"
done
if [ $inside = no ]; then
	unshare --net true 2>/dev/null || fail 'cannot make a network namespace: run as root'
	exec unshare --net bash "$0" --inside "${arguments[@]}"
fi
[ -z "$(ip -oneline link show up)" ] || fail 'refusing to start outside a new network namespace'
ip link set lo up

state=$(mktemp -d)
groups=()
stop() {
	exec 2>/dev/null
	kill -KILL -- "${groups[@]}" || true
	wait
	rm -rf "$state"
}
trap stop EXIT

# start PORT PROGRAM [ARG...]. Its own session keeps Ctrl-C from it, so that COMMAND can still deregister.
start() {
	(cd "$state" && exec setsid "${@:2}") </dev/null >/dev/null 2> >(trap '' INT; exec sed -u "s/^.*<script>: //; s/^/$2 | /" >&2) &
	groups+=("-$!")
	until [ -n "$(ss -Hlun "sport = $1")" ]; do
		kill -0 $! 2>/dev/null || fail "$2 did not start"
		sleep 0.1
	done
}

start 5060 kamailio -DD -E -f "$here/kamailio.cfg" -Y "$state"
if [ "$psap" != none ]; then
	start 5080 sipp -sf "$here/psap-$psap.xml" -i "$address" -mi "$address" -ci 127.0.0.1 -p 5080 -nostdin \
		-default_behaviors all,-abortunexp
fi
"$@"
