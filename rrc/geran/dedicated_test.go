package geran_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/trace"
	"github.com/ecallstack/ecallstack/internal/tshark"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/internal/wire/rr"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/rrc/geran"
)

func TestWiresharkReadsACall(t *testing.T) {
	var records []trace.Record
	run(t, "call", func(b *bench) {
		b.Do(func() {
			b.Context.PTMSI, b.Context.RAI = 0xc1020304, ident.RAI{LAI: ident.LAI{PLMN: home, LAC: 7}, RAC: 5}
		})
		b.rebroadcast(func() { b.station.EarlyClassmark, b.station.Algorithm, b.station.Mode = true, 3, rr.SpeechV3 })
		b.call()
		b.network(b.msc.conn.Release, released(access.Normal))
		records = b.Records()
	})
	frames := tshark.Read(t, trace.Packets(records), "gsm_a.dtap.msg_rr_type", "gsm_a.rr.tlli", "gsm_a.imeisv")
	var types, tlli, imeisv string
	for _, f := range frames {
		types += f["gsm_a.dtap.msg_rr_type"] + " "
		tlli, imeisv = tlli+f["gsm_a.rr.tlli"], imeisv+f["gsm_a.imeisv"]
	}
	assert.Equal(t, "0x19 0x1a 0x1b 0x1c 0x00 0x1b  0x3f  0x16 0x34 0x35 0x32 0x2e 0x29 0x0d ", types)
	assert.Equal(t, "0xc1020304", tlli)
	assert.Equal(t, "4901542032375101", imeisv)
}

func TestSpeechChannel(t *testing.T) {
	for name, want := range map[string]string{"assignment": "062900", "mode modify": "06170a201401"} {
		run(t, name, func(b *bench) {
			b.network(func() { b.station.TrafficAtOnce = name == "mode modify" })
			b.connect(access.Emergency)
			done := false
			b.World.Do(func() {
				b.msc.conn.AssignSpeech(func() { done = true })
				b.msc.conn.Send(octets("8301")) // arrives before the radio has confirmed the change
			})
			time.Sleep(15 * time.Millisecond)
			b.Do(func() { b.Controller.Send(access.CS, octets("03cf")) })
			b.expect(time.Second, access.SpeechUp{}, access.Received{Domain: access.CS, NAS: octets("8301")})
			assert.True(b.t, done)
			assert.Equal(b.t, []string{want, "03cf"}, b.sent())
		})
	}
}

// TestAnswers gives commands on an unciphered SDCCH, whose description is 282014.
func TestAnswers(t *testing.T) {
	const allocation = "62 00000000000000000000000000000007"
	for _, c := range []struct{ name, command, answer string }{
		{"too short", "06", ""},
		{"empty", "", ""},
		{"skip indicator", "160d00", ""},
		{"RR STATUS", "06126f", ""},
		{"unknown type", "0655", "061261"},
		{"uplink type", "062900", "061261"},
		{"SACCH message", "061e000100f110000127ff", "061262"},
		{"cut short", "062e0b20", "061260"},
		{"element that must be understood", "062e0b201405 0f00", "061260"},
		{"classmark enquiry", "0613", fmt.Sprintf("061603%x20%02x%x", ie.Classmark2(), len(ie.Classmark3()), ie.Classmark3())},
		{"enquiry for other classmarks", "0613 100180", ""},
		{"no ciphering", "063500", "0632"},
		{"A5/2", "063503", "06126f"},
		{"assignment with an unknown element", "062e0b201405 5f0100", "062900"},
		{"hopping by mobile allocation", "062e0b300105" + allocation + "720105", "062900"},
		{"hopping by frequency list", "062e0b300105 05048f1a7054", "062900"},
		{"hopping without carriers", "062e0b300105", "061264"},
		{"hopping beyond the allocation", "062e0b300105 720103", "062f0a"},
		{"carrier in no band", "062e0b219005", "062f0a"},
		{"data mode", "062e0b201405 6303", "062f09"},
		{"speech on an SDCCH", "062e41201405 6301", "062f09"},
		{"AMR without rates", "062e0b201405 6341", "062f09"},
		{"AMR with five rates", "062e0b201405 6341 0302201f", "062f09"},
		{"ciphering that was never set", "062e0b201405 91", "062f6f"},
		{"handover without a cell allocation", "062b121e0b30010705 720101", "062865"},
		{"mode that does not suit", "0610 282014 01", "061728201400"},
		{"mode of another channel", "0610 0b2014 01", "061728201400"},
		{"mode with no rates", "0610 282014 41 03022000", ""},
	} {
		run(t, c.name, func(b *bench) {
			b.connect(access.Emergency)
			b.World.Do(func() {
				b.station.Lenient = true
				b.station.Inject(octets(c.command))
			})
			b.Run(time.Second)
			if c.answer == "" {
				assert.Empty(b.t, b.sent())
			} else {
				assert.Equal(b.t, []string{c.answer}, b.sent())
			}
			assert.Equal(b.t, geran.Dedicated, b.state())
		})
	}
}

func TestCiphering(t *testing.T) {
	refused := func(b *bench) {
		b.network(func() {
			b.station.Lenient = true
			b.station.Inject(octets("063501"))
		})
		assert.Equal(b.t, []string{"06126f"}, b.sent())
	}
	run(t, "twice", func(b *bench) {
		b.call()
		refused(b)
	})
	run(t, "without a key", func(b *bench) {
		b.Do(func() { b.Context.CSKeys = access.Keys{KSI: ident.NoKey} })
		b.connect(access.Emergency)
		refused(b)
	})
}

func TestSuspensionFromAnotherArea(t *testing.T) {
	run(t, "location update", func(b *bench) {
		b.Do(func() {
			b.Context.PTMSI, b.Context.RAI = 0xc1020304, ident.RAI{LAI: ident.LAI{PLMN: home, LAC: 8}, RAC: 5}
		})
		b.request(access.Registration)
		b.expect(time.Second, connected)
		assert.Equal(b.t, "0634"+"81020304"+"00f110000805"+"01", b.sent()[1])
	})
}

func TestMeasurementReports(t *testing.T) {
	run(t, "neighbours", func(b *bench) {
		b.addCell(cellB, -90)
		b.addCell(rrc.CellID{RAT: rrc.GERAN, Frequency: 40, Physical: 3}, -60)
		b.network(func() { b.station.SACCH = true })
		b.connect(access.Emergency)
		b.network(func() { b.cell.SetLevel(-75) })
		b.expect(time.Minute)
		require.Equal(b.t, &rr.MeasurementReport{
			Valid: true, RxLevelFull: 36, RxLevelSub: 36,
			Neighbours: []rr.NeighbourResult{{RxLevel: 51, Index: 1, BSIC: 3}, {RxLevel: 21, Index: 0, BSIC: 18}},
		}, b.station.Report)
	})
}

func TestEndOfConnection(t *testing.T) {
	run(t, "release without a cause", func(b *bench) {
		b.connect(access.Emergency)
		b.network(func() { b.station.Inject(octets("060d")) }, released(access.Normal))
	})
	run(t, "cell lost", func(b *bench) {
		b.call()
		b.network(func() { b.cell.SetLevel(sim.Off) }, released(access.LinkFailure))
		b.network(func() { b.cell.SetLevel(-70) })
		b.connect(access.Emergency) // in clear, as the station checks
	})
	run(t, "the next request waits for the release", func(b *bench) {
		b.connect(access.Registration)
		b.request(access.Emergency)
		b.expect(time.Second)
		b.network(b.msc.conn.Release, released(access.Normal), connected)
	})
	run(t, "but not for ever", func(b *bench) {
		b.connect(access.Registration)
		b.request(access.Emergency)
		b.expect(11*time.Second, released(access.Aborted), connected)
	})
	run(t, "leaving is silent", func(b *bench) {
		b.request(access.Emergency)
		b.Do(b.Controller.Leave)
		b.expect(time.Minute)
		assert.Equal(b.t, geran.Null, b.state())
	})
}
