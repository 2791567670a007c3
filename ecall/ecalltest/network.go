// Package ecalltest has fakes of an IVS's ports, and a simulated mobile network,
// IMS and PSAP to call. It is to package ecall what httptest is to net/http.
//
// Use it inside testing/synctest, where twelve hours pass in milliseconds. Every
// message is really encoded and protected, and the network is strict: a wrong
// key, count or order of messages fails the test. A test that fails prints the
// messages up to that point.
package ecalltest

import (
	"io"
	"time"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/inband"
	"github.com/ecallstack/ecallstack/ecall/msd"
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/pcap"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/internal/trace"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/usim"
)

// T is the part of *testing.T that the package uses.
type T interface {
	Helper()
	Errorf(format string, args ...any)
	Fatalf(format string, args ...any)
	Logf(format string, args ...any)
	Failed() bool
	Cleanup(func())
}

// Options change a network's defaults.
type Options struct {
	// Card defaults to CardConfig(usim.ECallOnly). The network knows its key.
	Card usim.SoftCardConfig
	// Delay is the time that a message takes, one way: 20 ms.
	Delay time.Duration
	// InBandProfile is for the vehicle's modem and the PSAP's, and defaults to inband.LabProfile.
	InBandProfile *inband.Profile
}

// CardConfig describes a card of network 001-01. Its emergency codes are 117 for
// the police, 1126 for a manual eCall and 1127 for an automatic one.
func CardConfig(mode usim.Mode) usim.SoftCardConfig {
	card := testbed.OnlyBoth()
	card.Mode = mode
	return card
}

// Car gives the data of the default vehicle.
func Car() msd.Message { return testbed.Car() }

// Network is a mobile network with one subscriber. Its methods may be called from any goroutine.
type Network struct {
	Card *usim.SoftCard
	PSAP *PSAP

	t   T
	bed *testbed.Bed
}

// NewNetwork gives a network with no cells, which is closed when the test ends.
// Outside a test t is nil: what would fail the test then panics, and the caller calls Close.
func NewNetwork(t T, o Options) *Network {
	if t == nil {
		t = &standalone{}
	}
	t.Helper()
	bed := testbed.New(t, testbed.Options{Card: o.Card, Delay: o.Delay, Profile: o.InBandProfile})
	return &Network{Card: bed.Card, PSAP: &PSAP{t: t, bed: bed}, t: t, bed: bed}
}

// Config gives a configuration with the fake radio, the card, Car and Go's clock.
// Change what you like, and pass it to Start or to your own code.
func (n *Network) Config() ecall.Config { return n.bed.Config() }

// IPConfig is Config for a unit with an IP connection and no radio.
func (n *Network) IPConfig() ecall.Config { return n.bed.IPConfig() }

// IVS is a running IVS whose events are kept for Await and History, in place of Events.
type IVS struct {
	*ecall.IVS
	unit *testbed.Unit
}

// Start runs an IVS until SwitchOff or the end of the test. One runs at a time.
func (n *Network) Start(cfg ecall.Config) *IVS {
	n.t.Helper()
	unit := n.bed.Start(cfg)
	return &IVS{IVS: unit.IVS, unit: unit}
}

// SwitchOff ends Run and waits for it.
func (v *IVS) SwitchOff() { v.unit.SwitchOff() }

// History gives the events so far.
func (v *IVS) History() []ecall.Event { return testbed.All[ecall.Event](v.unit) }

// Await gives the next event of type E, after the one that it last gave. It fails the test if none comes in five minutes.
func Await[E ecall.Event](v *IVS) E { return testbed.Await[E](v.unit) }

// Transmissions counts the messages that the unit has sent over the radio. It stands still while the unit is silent.
func (n *Network) Transmissions() int { return len(n.bed.Uplink(time.Time{})) }

// ResetRadio makes the fake radio lose its state and report that.
func (n *Network) ResetRadio(cause error) { n.bed.Do(func() { n.bed.Radio.Reset(cause) }) }

// WriteCapture writes the signalling so far as a pcap file.
func (n *Network) WriteCapture(w io.Writer) error {
	return pcap.WriteAll(w, trace.Packets(n.bed.Records()))
}

// CellConfig describes a cell.
type CellConfig struct {
	RAT rrc.RAT
	// Network defaults to "001-01", the card's own.
	Network string
	// NoECallOverIMS and NoIMSEmergency take those indications out of an LTE cell's broadcast.
	NoECallOverIMS, NoIMSEmergency bool
}

// Cell is a cell on the air.
type Cell struct {
	bed  *testbed.Bed
	cell *sim.Cell
}

// AddCell puts a cell on the air, at -85 dBm.
func (n *Network) AddCell(cfg CellConfig) *Cell {
	n.t.Helper()
	plmn := testbed.Home()
	if cfg.Network != "" {
		var err error
		if plmn, err = ident.ParsePLMN(cfg.Network); err != nil {
			n.t.Fatalf("%v", err)
		}
	}
	return &Cell{bed: n.bed, cell: n.bed.AddCell(cfg.RAT, testbed.On(plmn), func(b *access.Broadcast) {
		b.ECallOverIMS = b.ECallOverIMS && !cfg.NoECallOverIMS
		b.IMSEmergency = b.IMSEmergency && !cfg.NoIMSEmergency
	})}
}

// SetLevel sets the level at which the unit hears the cell, in dBm. It also undoes SwitchOff.
func (c *Cell) SetLevel(dBm int) { c.bed.SetLevel(c.cell, dBm) }

// SwitchOff takes the cell off the air.
func (c *Cell) SwitchOff() { c.SetLevel(sim.Off) }

// SetDeaf makes the cell broadcast but hear nothing, as when the unit's antenna is damaged.
func (c *Cell) SetDeaf(deaf bool) { c.bed.Do(func() { c.cell.Deaf = deaf }) }

// HandOver moves the IMS call on this LTE cell to a GSM or UMTS cell (SRVCC).
func (c *Cell) HandOver(to *Cell) { c.bed.HandOver(c.cell, to.cell) }
