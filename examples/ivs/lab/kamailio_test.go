//go:build lab && vocoders && linux

package lab_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pion/rtp"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall/inband"
	"github.com/ecallstack/ecallstack/ims/codec"
	"github.com/ecallstack/ecallstack/internal/lab"
	"github.com/ecallstack/ecallstack/internal/shareddata"
	"github.com/ecallstack/ecallstack/internal/textin"
)

const (
	kamailioConfig = "ims/kamailio.cfg"
	invite         = "INVITE urn:service:sos.ecall.automatic SIP/2.0"
)

func TestLabKamailio(t *testing.T) {
	lab.Need(t, "kamailio", "sipp", "ip", "ss", "unshare")
	build(t)
	for name, test := range map[string]func(*testing.T){
		"update":            imsLabUpdate,
		"busy":              imsLabBusy,
		"noAcknowledgement": imsLabNoAcknowledgement,
		"hold":              imsLabHold,
		"callBack":          imsLabCallBack,
		"wrongKey":          imsLabWrongKey,
		"oneVector":         imsLabOneVector,
		"firstCall":         imsLabFirstCall,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t)
		})
	}
}

// dial triggers an eCall, and follows it through the registration to an INVITE that is too large for UDP.
func (b *imsBench) dial() *program {
	b.t.Helper()
	vehicle := b.vehicle()
	vehicle.send("automatic")
	register := "REGISTER over " + b.transport
	b.kamailio.expect(register, register, "INVITE over tcp")
	b.kamailio.AwaitOutput(b.t, "emergency registration") // logged after the 200, by another process
	require.Contains(b.t, b.requireMSD(invite, 1).Get("From"), vehicleIMSI)
	return vehicle
}

func imsLabUpdate(t *testing.T) {
	overKamailio(t, kamailioConfig, accesses, func(t *testing.T, b *imsBench) {
		sipp := b.sipp("ims/psap-update.xml")
		vehicle := b.dial()
		vehicle.expect("connected", "MSD 1 delivered by sip", "MSD requested by sip", "MSD 2 delivered by sip", "ended: cleared by the far end")
		b.requireMSD("INFO ", 2)
		require.NoError(t, sipp.Wait(t))
		b.kamailio.expect("normal registration")
		vehicle.expect("service: registered")
		vehicle.interrupt()
		b.kamailio.expect("deregistration")
		require.NotContains(t, b.kamailio.Output(), "ERROR")
	})
}

func imsLabBusy(t *testing.T) {
	overKamailio(t, kamailioConfig, accesses, func(t *testing.T, b *imsBench) {
		busy := b.sipp("ims/psap-busy.xml")
		vehicle := b.dial()
		vehicle.expect("status 486", "redialling")
		vehicle.AwaitOutput(t, "MSD 1 delivered by sip")
		require.NoError(t, busy.Wait(t))
	})
}

func imsLabNoAcknowledgement(t *testing.T) {
	overKamailio(t, kamailioConfig, accesses, func(t *testing.T, b *imsBench) {
		sipp := b.sipp("ims/psap-legacy.xml")
		vehicle := b.dial()
		vehicle.expect("connected", "cabin muted")
		vehicle.Await(t, "the modem's SEND in the RTP", func() bool { return holdsSend(t, b.datagrams(mediaPort)) })
		vehicle.interrupt()
		require.NotContains(t, vehicle.Output(), "delivered by sip")
		require.NoError(t, sipp.Wait(t))
	})
}

// holdsSend plays A-law packets to a PSAP's modem.
func holdsSend(t *testing.T, packets [][]byte) bool {
	decoder, err := codec.ALaw().NewCoder("")
	require.NoError(t, err)
	modem := inband.NewPSAP(inband.LabProfile(), inband.PSAPOptions{})
	for _, raw := range packets {
		var packet rtp.Packet
		require.NoError(t, packet.Unmarshal(raw))
		require.EqualValues(t, 8, packet.PayloadType)
		samples, err := decoder.Decode(nil, packet.Payload)
		require.NoError(t, err)
		if modem.Process((*inband.Frame)(samples), new(inband.Frame)) == inband.SendHeard {
			return true
		}
	}
	return false
}

func imsLabHold(t *testing.T) {
	overKamailio(t, kamailioConfig, accesses[:2], func(t *testing.T, b *imsBench) {
		sipp := b.sipp("ims/psap-hold.xml")
		vehicle := b.dial()
		require.NoError(t, sipp.Wait(t))
		vehicle.expect("MSD 1 delivered by sip", "ended: cleared by the far end")
	})
}

func imsLabCallBack(t *testing.T) {
	overKamailio(t, kamailioConfig, accesses, func(t *testing.T, b *imsBench) {
		settings := fmt.Sprintf("version = 1\n[sip]\nlisten = %q\nbehind_proxy = true\n", b.port(psapPort))
		psap := b.start(b.ivs, "psap", "--config", b.write("psap.toml", settings))
		expectMSD := func(identifier uint8) {
			psap.expect(fmt.Sprintf("MSD %d received by sip: ", identifier))
			encoded, err := textin.Hex(msdLine.FindString(psap.Output()[psap.seen:]))
			require.NoError(t, err)
			b.requireCar(encoded, identifier)
		}
		psap.expect("ready on")
		vehicle := b.dial()
		expectMSD(1)
		psap.expect("connected")
		psap.send("hang-up")
		vehicle.expect("MSD 1 delivered by sip", "ended: cleared by the far end")
		b.kamailio.expect("normal registration")

		psap.send("call-back")
		vehicle.expect("incoming call-back call", "connected")
		psap.expect("calling back", "connected")
		psap.send("update")
		expectMSD(2)
		vehicle.expect("MSD 2 delivered by sip")
		vehicle.interrupt()
		psap.expect("call ended")
		require.NotContains(t, psap.Output(), "violation")
	})
}

// A card with another key takes each challenge for a forgery, and the eCall goes out anonymously.
func imsLabWrongKey(t *testing.T) {
	overKamailio(t, kamailioConfig, accesses[:1], func(t *testing.T, b *imsBench) {
		b.sipp("ims/psap-update.xml")
		vehicle := b.vehicle(`k = "465b`, `k = "0000`)
		vehicle.send("automatic")
		vehicle.expect("MSD 1 delivered by sip")
		require.Contains(t, b.requireMSD(invite, 1).Get("From"), "anonymous")
		require.NotContains(t, b.kamailio.Output(), "emergency registration")
	})
}

// A registrar with one vector can register the card once. The eCall must get through even if a
// normal registration has spent it.
func imsLabOneVector(t *testing.T) {
	setUp := shareddata.Path(t, "../lab/ims")
	for mode, c := range map[string]struct{ before, from string }{
		"ecall-only":       {"service: eCall inactive", vehicleIMSI},
		"ecall-and-normal": {"service: registered", "anonymous"},
	} {
		t.Run(mode, func(t *testing.T) {
			overKamailio(t, filepath.Join(setUp, "kamailio-aka.cfg"), accesses[:2], func(t *testing.T, b *imsBench) {
				sipp := b.sipp(filepath.Join(setUp, "sipp-psap.xml"))
				vehicle := b.vehicle(`mode = "ecall-only"`, fmt.Sprintf("mode = %q", mode))
				vehicle.expect(c.before)
				vehicle.send("automatic")
				vehicle.expect("connected", "MSD 1 delivered by sip")
				require.Contains(t, b.requireMSD(invite, 1).Get("From"), c.from)
				vehicle.interrupt()
				require.NoError(t, sipp.Wait(t))
			})
		})
	}
}

// imsLabFirstCall runs the newcomer's command, on the samples as they are.
func imsLabFirstCall(t *testing.T) {
	ivs := build(t)
	lab.Isolated(t, func(t *testing.T) {
		cmd := exec.Command("bash", "first-call.sh", "kamailio", "--once")
		cmd.Env = append(os.Environ(), "IVS="+ivs)
		script := lab.Start(t, cmd)
		require.NoError(t, script.Wait(t))
		require.Equal(t, 2, strings.Count(script.Output(), "delivered by sip"))
	})
}
