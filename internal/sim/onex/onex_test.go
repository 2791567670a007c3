package onex_test

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/onex"
	"github.com/ecallstack/ecallstack/internal/wire/is2000"
	"github.com/ecallstack/ecallstack/rrc"
)

func TestStrictness(t *testing.T) {
	message := func(on rrc.Channel, ackReq bool, m is2000.Message) rrc.Message {
		b, err := is2000.Encode(is2000.ChannelOf(on, true), is2000.PDU{Header: is2000.Header{AckReq: ackReq, ESN: 1}, Message: m})
		require.NoError(t, err)
		return rrc.Message{Channel: on, Data: b}
	}
	originate := func(s sim.Station, option is2000.ServiceOption) {
		s.Access(message(rrc.CCCH, true, &is2000.Origination{Revision: is2000.Revision, Option: option, Digits: "911"}), 0)
	}
	complete := func(s sim.Station, speech bool, seq uint8) {
		originate(s, is2000.EVRC)
		s.LinkUp(rrc.Connect{})
		s.Receive(message(rrc.DCCH, false, &is2000.Order{Code: is2000.Acknowledgement}))
		s.LinkUp(rrc.Connect{Speech: speech})
		s.Receive(message(rrc.DCCH, true, &is2000.ServiceConnectCompletion{Seq: seq}))
	}
	for want, mistake := range map[string]func(sim.Station){
		"CRC is wrong":         func(s sim.Station) { s.Access(rrc.Message{Channel: rrc.CCCH, Data: []byte{6, 4, 0, 0, 0, 0}}, 0) },
		"service option 0":     func(s sim.Station) { originate(s, 0) },
		"was not assigned":     func(s sim.Station) { s.LinkUp(rrc.Connect{}) },
		"SERV_CON_SEQ 0 for 2": func(s sim.Station) { complete(s, true, 0) },
		"no speech channel":    func(s sim.Station) { complete(s, false, 2) },
	} {
		var seen error
		w := sim.NewWorld(0, 1, func(err error) { seen = errors.Join(seen, err) })
		w.Do(func() {
			cell := w.AddCell(rrc.CellID{RAT: rrc.CDMA}, -80, access.Broadcast{}, func(c *sim.Cell) sim.Station { return onex.New(c, nil) })
			mistake(cell.Station)
		})
		w.Close()
		assert.ErrorContains(t, seen, want)
	}
}
