package enb_test

import (
	"errors"
	"math/rand/v2"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/loop/looptest"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/enb"
	"github.com/ecallstack/ecallstack/internal/sim/ipnet"
	"github.com/ecallstack/ecallstack/internal/wire/lterrc"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/rrc/eutra"
)

var kasme = security.NewKASME([32]byte{1})

// mme secures each connection, gives it a bearer, and echoes its messages.
type mme struct{ open int }

func (m *mme) Open(conn sim.Conn, nas []byte) {
	m.open++
	c := conn.(sim.LTEConn)
	c.Secure(kasme.KeNB(0), kasme, false, func() { c.SetBearers([]rrc.BearerID{5}, nas, nil) })
}
func (*mme) Receive(c sim.Conn, nas []byte) { c.Send(nas) }
func (m *mme) Closed(sim.Conn)              { m.open-- }

// rig is two cells and a mobile whose requests to the radio a test may alter.
type rig struct {
	*looptest.Loop
	world      *sim.World
	stations   [2]*enb.Station
	mme        mme
	mobile     *access.Controller
	violations []error
	echoes     int
}

func newRig(t *testing.T, alter func(rrc.Request) rrc.Request) *rig {
	r := &rig{}
	r.world = sim.NewWorld(10*time.Millisecond, 1, func(err error) { r.violations = append(r.violations, err) })
	t.Cleanup(r.world.Close)
	r.Loop = looptest.Start(t, nil)
	context := access.NewContext("49015420323751")
	context.KASME, context.KeNB = kasme, kasme.KeNB(0)
	r.mobile = access.New(access.Config{
		Loop: r.Loop.Loop, Context: context,
		Technologies: map[rrc.RAT]func(access.Env) access.Technology{rrc.EUTRA: func(env access.Env) access.Technology { return eutra.New(env) }},
		Radio:        func(request rrc.Request) { assert.NoError(t, r.world.Radio.Do(alter(request))) },
		Handle: func(e access.Event) {
			if _, ok := e.(access.Received); ok {
				r.echoes++
			}
		},
	})
	r.world.Do(func() {
		for i := range r.stations {
			id := rrc.CellID{RAT: rrc.EUTRA, Frequency: 6300, Physical: uint16(i)}
			config := access.Broadcast{PLMNs: []ident.PLMN{{MCC: 1, MNC: 1}}, Identity: uint32(i)}
			r.world.AddCell(id, -80-i, config, func(c *sim.Cell) sim.Station {
				r.stations[i] = enb.New(c, &r.mme)
				return r.stations[i]
			})
		}
	})
	require.NoError(t, r.world.Radio.Start(func(ind rrc.Indication) { r.Post(func() { r.mobile.Indicate(ind) }) }))
	r.Do(r.mobile.Search)
	r.Do(func() {
		cell := r.mobile.Cells()[0]
		r.mobile.Camp(access.Serving{Cell: cell, PLMN: cell.PLMNs[0]})
	})
	return r
}

// converse connects, and exchanges a message after each of a handover and a link failure.
func (r *rig) converse(pause time.Duration) {
	r.Do(func() { r.mobile.Connect(access.Request{Domain: access.EPS, Cause: access.Emergency, NAS: []byte{1}}) })
	for _, disturb := range []func(){func() { r.stations[0].HandOverTo(r.stations[1], true) }, r.world.Radio.BreakLink} {
		time.Sleep(pause)
		r.world.Do(disturb)
		r.Do(func() { r.mobile.Send(access.EPS, []byte{2}) })
	}
	time.Sleep(time.Minute)
	synctest.Wait()
}

func unaltered(r rrc.Request) rrc.Request { return r }

// sending alters each dedicated message of a type.
func sending[M lterrc.Message](alter func(*rrc.Message)) func(rrc.Request) rrc.Request {
	return func(r rrc.Request) rrc.Request {
		if send, ok := r.(rrc.Send); ok {
			m, _ := lterrc.Decode(lterrc.UplinkDCCH, send.Message.Data)
			if _, ok := m.(M); ok {
				alter(&send.Message)
				return send
			}
		}
		return r
	}
}

func TestMistakesOfTheMobileAreViolations(t *testing.T) {
	for want, alter := range map[string]func(rrc.Request) rrc.Request{
		"SecurityModeComplete: wrong MAC-I":  sending[lterrc.SecurityModeComplete](func(m *rrc.Message) { m.MAC = [4]byte{} }),
		"ULInformationTransfer: wrong MAC-I": sending[lterrc.UplinkTransfer](func(m *rrc.Message) { m.Count++ }),
		"COUNT 1 where 0 is next":            sending[lterrc.ConnectionSetupComplete](func(m *rrc.Message) { m.Count++ }),
		"RRCConnectionSetupComplete on SRB2": sending[lterrc.ConnectionSetupComplete](func(m *rrc.Message) { m.SRB++ }),
		"in transaction 1":                   sending[lterrc.ConnectionSetupComplete](func(m *rrc.Message) { m.Data[0] |= 0b10 }),
		"wrong ciphering": func(r rrc.Request) rrc.Request {
			if secure, ok := r.(rrc.Secure); ok {
				secure.UserPlane[0]++
			}
			return r
		},
		"shortMAC-I": func(r rrc.Request) rrc.Request {
			if access, ok := r.(rrc.Access); ok && access.Message.Data[0]&0x40 == 0 {
				access.Message.Data[4] ^= 1
			}
			return r
		},
	} {
		synctest.Test(t, func(t *testing.T) {
			r := newRig(t, alter)
			r.converse(time.Second)
			r.world.Do(func() { assert.ErrorContains(t, errors.Join(r.violations...), want) })
		})
	}
}

func TestDisturbanceAtAnyMomentIsNoViolation(t *testing.T) {
	for pause := 5 * time.Millisecond; pause < 150*time.Millisecond; pause += 10 * time.Millisecond {
		synctest.Test(t, func(t *testing.T) {
			r := newRig(t, unaltered)
			r.converse(pause)
			r.world.Do(func() { assert.Empty(t, r.violations, pause) })
		})
	}
}

func TestBothEndsRecoverFromFaults(t *testing.T) {
	for seed := range uint64(150) {
		synctest.Test(t, func(t *testing.T) {
			r, random := newRig(t, unaltered), rand.New(rand.NewPCG(seed, 0))
			r.world.Do(func() {
				r.world.Radio.Tap = func(tx sim.Transmission) ipnet.Fate {
					if random.IntN(20) == 0 {
						tx.Message.Data[random.IntN(len(tx.Message.Data))] ^= 1 << random.IntN(8)
					}
					fates := [20]ipnet.Fate{{Lose: true}, {Repeat: 1}, {Delay: 300 * time.Millisecond}}
					return fates[random.IntN(len(fates))]
				}
			})
			r.converse(time.Duration(1+seed%10) * 35 * time.Millisecond)

			r.world.Do(func() { r.world.Radio.Tap = nil })
			r.Do(r.mobile.AbortAll)
			time.Sleep(time.Minute)
			r.world.Do(func() {
				assert.Zero(t, r.mme.open, "seed %d", seed)
				r.violations = nil
			})
			r.Do(func() { r.echoes = 0 })
			r.converse(time.Second)
			r.world.Do(func() { assert.Empty(t, r.violations, "seed %d", seed) })
			assert.Equal(t, 3, r.echoes, "seed %d", seed)
		})
	}
}
