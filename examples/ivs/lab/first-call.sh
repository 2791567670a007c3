#!/bin/bash
# Builds ivs, starts a lab and a PSAP, places one eCall, and leaves the vehicle's keys to the user.
set -eu

usage() {
	cat <<END
usage: $0 ims|kamailio|gsm|pcsc [OPTION of "ivs run"...]

  ims       SIP on this machine's loopback, to the network built into "ivs psap"
  pcsc      the same, with the card in a PC/SC reader
  kamailio  Kamailio, with SIPp as the PSAP, in a network namespace of its own; run it as root
  gsm       an Osmocom network in a network namespace of its own; run it as root

The PSAP prints the MSD (SIPp asks for an update) and hangs up.
Then the vehicle's keys work, and q ends it all.
With --once the script ends after the first call, and fails unless the MSD arrived.
END
}

here=$(cd "$(dirname "$0")" && pwd)
lab=${1:-}
case $lab in
ims | kamailio | pcsc) far_end=ims tags='' ;;
gsm) far_end=gsm tags=vocoders ;;
-h | --help) usage; exit ;;
*) usage >&2; exit 2 ;;
esac

# IVS may name a program that is already built.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
if [ -z "${IVS:-}" ]; then
	export IVS=$work/ivs
	(cd "$here/.." && go build -tags "$tags" -o "$IVS" .)
fi
if [ "$lab" = gsm ] && [ -z "${GSM_LAB_K:-}" ]; then
	echo 'Starting the Osmocom network...' >&2
	bash "$here/gsm/with-gsm-lab.sh" bash "$0" "$@"
	exit
fi
shift
if [ "$lab" = kamailio ]; then
	echo 'Keys: a automatic, m manual, t test, s status, q quit'
	TERM=dumb bash "$here/ims/with-ims-lab.sh" "$IVS" run --config "$here/ims/vehicle.toml" --trigger manual "$@"
	exit
fi

# The operator shows what the PSAP prints, and ends each call a moment after its MSD.
operator() {
	while IFS= read -r line; do
		case $line in
		*'  ready on '*) : >"$work/ready" ;;
		*'  MSD '*' received by '*) (sleep 3 && echo hang-up >&3) & ;;
		esac
		printf 'PSAP | %s\n' "$line"
	done
}
mkfifo "$work/orders" "$work/news"
exec 3<>"$work/orders"
operator <"$work/news" &
"$IVS" psap --config "$here/$far_end/psap.toml" <&3 >"$work/news" &
psap=$!
trap 'kill $psap 2>/dev/null || true; wait; rm -rf "$work"' EXIT
until [ -e "$work/ready" ]; do
	kill -0 $psap 2>/dev/null || exit 1
	sleep 0.1
done

# With two programs on one terminal, the live status would draw over the PSAP's lines.
echo 'Keys: a automatic, m manual, t test, s status, q quit'
TERM=dumb "$IVS" run --config "$here/$lab/vehicle.toml" --trigger manual "$@"
