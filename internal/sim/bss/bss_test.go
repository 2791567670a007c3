package bss_test

import (
	"encoding/hex"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/bss"
	"github.com/ecallstack/ecallstack/rrc"
)

const (
	emergency = "052472" + "03501182" + "05f401020304"
	sdcch     = "280367"
	traffic   = "0b0367"
	complete  = "0632" + "17094309512430325701f1"
)

var (
	cellID = rrc.CellID{RAT: rrc.GERAN, Frequency: 871}
	key    = [8]byte{1, 2, 3, 4, 5, 6, 7, 8}
)

// mobile is a test's hand on the radio, and the MSC behind the station.
type mobile struct {
	t          *testing.T
	world      *sim.World
	station    *bss.Station
	conn       sim.CSConn
	closed     int
	violations []string
}

func (m *mobile) Open(c sim.Conn, _ []byte) { m.conn = c.(sim.CSConn) }
func (m *mobile) Receive(sim.Conn, []byte)  {}
func (m *mobile) Closed(sim.Conn)           { m.closed++ }

func (m *mobile) octets(s string) []byte {
	if s == "" {
		return nil
	}
	b, err := hex.DecodeString(s)
	require.NoError(m.t, err)
	return b
}

func (m *mobile) do(r rrc.Request) {
	require.NoError(m.t, m.world.Radio.Do(r))
	time.Sleep(100 * time.Millisecond)
}

func (m *mobile) access(ra byte) {
	m.do(rrc.Access{Message: rrc.Message{Channel: rrc.CCCH, Data: []byte{ra}}})
}

func (m *mobile) tune(channel string, mode uint8, first string) {
	m.do(rrc.Connect{Cell: cellID, Speech: mode != 0, GSM: rrc.GSMLink{Channel: [3]byte(m.octets(channel)), Mode: mode, First: m.octets(first)}})
}

func (m *mobile) send(message string) {
	m.do(rrc.Send{Message: rrc.Message{Channel: rrc.DCCH, Data: m.octets(message)}})
}

func (m *mobile) connect() {
	m.access(0xa0)
	m.tune(sdcch, 0, emergency)
}

func (m *mobile) orderCiphering() {
	m.connect()
	m.world.Do(func() { m.conn.Secure(access.Keys{Kc: security.NewKc(key)}, func() {}) })
}

func (m *mobile) orderAssignment() {
	m.connect()
	m.world.Do(func() { m.conn.AssignSpeech(func() {}) })
}

func play(t *testing.T, script func(*mobile)) (m *mobile) {
	synctest.Test(t, func(t *testing.T) {
		m = &mobile{t: t}
		m.world = sim.NewWorld(10*time.Millisecond, 1, func(err error) { m.violations = append(m.violations, err.Error()) })
		defer m.world.Close()
		m.world.Do(func() {
			m.world.AddCell(cellID, -70, access.Broadcast{}, func(c *sim.Cell) sim.Station {
				m.station = bss.New(c, m, nil)
				return m.station
			})
		})
		require.NoError(t, m.world.Radio.Start(func(rrc.Indication) {}))
		m.do(rrc.Camp{Cell: cellID})
		script(m)
		time.Sleep(time.Minute)
	})
	return m
}

func TestStrictness(t *testing.T) {
	for want, script := range map[string]func(*mobile){
		"no CHANNEL REQUEST":      func(m *mobile) { m.access(0x70) },
		"not granted":             func(m *mobile) { m.access(0xa0); m.tune(traffic, 0, emergency) },
		"not assigned":            func(m *mobile) { m.tune(traffic, 0, "") },
		"REQUEST for originating": func(m *mobile) { m.access(0xe0); m.tune(sdcch, 0, emergency) },
		"does not fit a SABM":     func(m *mobile) { m.access(0xa0); m.tune(sdcch, 0, emergency+strings.Repeat("a0", 8)) },
		"power class 4":           func(m *mobile) { m.connect(); m.send("061603531182") },
		"unexpected RR STATUS":    func(m *mobile) { m.connect(); m.send("061261") },
		"not implemented":         func(m *mobile) { m.connect(); m.send("060d00") },
		"no early CLASSMARK":      func(m *mobile) { m.station.EarlyClassmark = true; m.connect(); m.send("0554") },
		"no measurement report":   func(m *mobile) { m.station.SACCH = true; m.connect() },
		"ciphers with A5/0":       func(m *mobile) { m.orderCiphering(); m.send(complete) },
		"another key":             func(m *mobile) { m.orderCiphering(); m.do(rrc.Secure{Algorithm: 1}); m.send(complete) },
		"without the IMEISV": func(m *mobile) {
			m.orderCiphering()
			m.do(rrc.Secure{Algorithm: 1, Signalling: key[:]})
			m.send("0632")
		},
		"was sent to":       func(m *mobile) { m.orderAssignment(); m.send("062900") },
		"before the change": func(m *mobile) { m.orderAssignment(); m.tune(traffic, 1, ""); m.send("03cf") },
	} {
		m := play(t, script)
		if assert.Len(t, m.violations, 1, want) {
			assert.Contains(t, m.violations[0], want)
		}
	}
}

func TestRecoversFromAMobileThatHearsNothing(t *testing.T) {
	m := play(t, func(m *mobile) {
		m.orderAssignment()
		time.Sleep(20 * time.Second)
		m.connect()
		m.do(rrc.Release{})
	})
	assert.Empty(t, m.violations)
	assert.Equal(t, 2, m.closed)
}
