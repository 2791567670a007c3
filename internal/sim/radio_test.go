package sim_test

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/ipnet"
	"github.com/ecallstack/ecallstack/rrc"
)

type listener struct {
	sim.Station
	heard []string
}

func (*listener) SystemInfo() []rrc.Message { return nil }
func (*listener) LinkUp(rrc.Connect)        {}
func (*listener) LinkDown()                 {}
func (l *listener) Receive(m rrc.Message)   { l.heard = append(l.heard, string(m.Data)) }

func TestALateMessageDoesNotArriveOnTheNextLink(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := sim.NewWorld(20*time.Millisecond, 0, func(err error) { t.Error(err) })
		defer w.Close()
		id, station := rrc.CellID{RAT: rrc.CDMA}, &listener{}
		w.Do(func() {
			w.AddCell(id, -85, access.Broadcast{}, func(*sim.Cell) sim.Station { return station })
			w.Radio.Tap = func(sim.Transmission) ipnet.Fate { return ipnet.Fate{Delay: time.Second} }
		})
		require.NoError(t, w.Radio.Start(func(rrc.Indication) {}))
		for _, text := range []string{"first", "second"} {
			send := rrc.Send{Message: rrc.Message{Channel: rrc.DCCH, Data: []byte(text)}}
			for _, request := range []rrc.Request{rrc.Camp{Cell: id}, rrc.Connect{Cell: id}, send, rrc.Release{}} {
				require.NoError(t, w.Radio.Do(request))
			}
		}
		time.Sleep(time.Minute)
		w.Do(func() { require.Equal(t, []string{"second"}, station.heard) })
	})
}
