package msc_test

import (
	"encoding/hex"
	"errors"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/msc"
	"github.com/ecallstack/ecallstack/internal/sim/simtest/cstest"
	"github.com/ecallstack/ecallstack/rrc"
)

// deafConn is an emergency connection on GSM that discards what it is given.
type deafConn struct{ cell *sim.Cell }

func (c deafConn) Cell() *sim.Cell          { return c.cell }
func (deafConn) Cause() access.Cause        { return access.Emergency }
func (deafConn) Send([]byte)                {}
func (deafConn) Release()                   {}
func (deafConn) Secure(access.Keys, func()) {}
func (deafConn) AssignSpeech(func())        {}

func TestViolations(t *testing.T) {
	const (
		update  = "05087000f110fffe50080910100000000010 "
		service = "05247203501182084a09512430325701 "
	)
	for want, messages := range map[string]string{
		"wrong RES":                         update + "055400000000",
		"a good challenge was refused":      update + "055c14",
		"N(SD) 0, want 1":                   update + "051400000000",
		"unexpected TMSI REALLOCATION":      update + "055b",
		"invalid mandatory information":     "050870",
		"more than one bit":                 service + "034e040220802e0160",
		"no speech version":                 service + "034e0401a0",
		"unexpected SETUP":                  service + "0345040220805e0281f1",
		"CM service type 1 on a connection": "0524710350118205f401020304",
		"does not ask for it":               "05015005f401020304",
	} {
		var seen error
		w := sim.NewWorld(0, 1, func(err error) { seen = errors.Join(seen, err) })
		w.Subscribers.Add(cstest.IMSI, cstest.Algorithm())
		m, c := msc.New(w, nil), deafConn{&sim.Cell{ID: rrc.CellID{RAT: rrc.GERAN}}}
		deliver := m.Open
		for message := range strings.FieldsSeq(messages) {
			b, err := hex.DecodeString(message)
			require.NoError(t, err)
			w.Do(func() { deliver(c, b) })
			deliver = m.Receive
		}
		w.Close()
		assert.ErrorContains(t, seen, want)
	}
}
