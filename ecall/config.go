package ecall

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/netip"
	"regexp"
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/ecall/inband"
	"github.com/ecallstack/ecallstack/ims"
	"github.com/ecallstack/ecallstack/ims/codec"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/trace"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
	"github.com/ecallstack/ecallstack/usim"
)

// Config is what a host supplies. It needs IMEI, and either Radio or IMS.Network.
// The stack calls each port away from its own loop, and survives one that fails, blocks or panics.
type Config struct {
	// IMEI has 15 digits, or 14 without the check digit.
	IMEI  string
	Radio rrc.Radio
	// Card may be nil: only emergency calls are then possible.
	Card usim.Card
	// PIN is sent to a card that asks for one, but never on its last try.
	PIN     string
	Vehicle Vehicle
	// Audio may be nil, for silence.
	Audio Audio
	// Store, if set, lets an eCall and its call-back window outlive a loss of power.
	Store Store

	// InBandProfile makes the stack's own in-band modem. There is no default: with
	// neither it nor InBandModem, a circuit-switched eCall carries voice and no MSD.
	InBandProfile *inband.Profile
	// InBandModem is a chipset's modem, in place of the stack's own.
	InBandModem inband.Modem

	IMS    IMSConfig
	Redial RedialConfig

	// ECallOnly forces eCall-only mode, whatever the card says.
	ECallOnly bool
	// APN names the default packet network. Empty leaves the choice to the network.
	APN string
	// IMSIAttachOnWake labels the location update that wakes an eCall-only unit
	// as an IMSI attach, for test systems that expect it (TS 51.010-1 26.9.6a.1.1).
	IMSIAttachOnWake bool

	// Timers replaces defaults.
	Timers timers.Durations
	// Clock defaults to timers.SystemClock.
	Clock timers.Clock

	// Log defaults to none. It never gets keys, the VIN or a position.
	Log *slog.Logger
	// Capture, if set, gets a pcap file of all signalling, with NAS deciphered. It holds the MSD.
	Capture io.Writer
	// Trace, if set, gets each message, state change, timer and event, in order. It holds the MSD.
	Trace func(TraceRecord)
}

// TraceRecord is an entry of the trace: a Time, and one of Message, Transition, Timer, Audio and Event.
type TraceRecord = trace.Record

// IMSConfig holds the settings for calls over IMS.
type IMSConfig struct {
	// Network and Proxies make a unit with no Radio call over an IP connection that
	// its modem already has: see ims.HostNetwork. Proxies are the P-CSCFs.
	Network rrc.Network
	Proxies []netip.AddrPort

	Transport ims.Transport
	// IPsec, if set, turns on security agreement.
	IPsec ims.IPsec
	// Codecs default to codec.Builtin.
	Codecs []codec.Codec
}

// RedialConfig holds the choices on which implementations of EN 16062 differ.
// A round is one pass over the networks in reach.
type RedialConfig struct {
	// Interval is the time from the start of one round to the start of the next: 30 s.
	// A cell that appears cuts it short.
	Interval time.Duration
	// Pause is the least time between rounds: 1 s.
	Pause time.Duration
	// Limit is the most redials. Zero means no limit.
	Limit int
	// AfterLoss is how long rounds go on being started after a connected call was lost: 120 s.
	AfterLoss time.Duration
	// AfterDelivery redials a lost call even though the PSAP has acknowledged the MSD.
	AfterDelivery bool
	// WaitWhenBusy waits for a call-back when a busy PSAP acknowledges the MSD, as
	// RFC 8147 suggests. By default the call is tried again, as TS 24.229 says.
	WaitWhenBusy bool
}

func (r RedialConfig) withDefaults() RedialConfig {
	r.Interval = cmp.Or(r.Interval, 30*time.Second)
	r.Pause = cmp.Or(r.Pause, time.Second)
	r.AfterLoss = cmp.Or(r.AfterLoss, 120*time.Second)
	return r
}

var (
	apnForm  = regexp.MustCompile(`^[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*$`)
	dialable = regexp.MustCompile(`^\+?[0-9*#]{1,40}$`)
)

// maxAPN is the longest network identifier, as text (TS 23.003 9.1.1).
const maxAPN = 62

func (c *Config) check() (ident.IMEI, error) {
	plain := c.IMS.Network != nil
	switch {
	case (c.Radio != nil) == plain:
		return "", errors.New("set one of Radio and IMS.Network")
	case plain != (len(c.IMS.Proxies) > 0):
		return "", errors.New("IMS.Network and IMS.Proxies go together")
	case slices.ContainsFunc(c.IMS.Proxies, func(p netip.AddrPort) bool { return !p.IsValid() || p.Port() == 0 }):
		return "", errors.New("IMS.Proxies: each needs an address and a port")
	case slices.Contains(c.IMS.Codecs, nil):
		return "", errors.New("IMS.Codecs holds nil")
	case c.InBandProfile != nil && c.InBandModem != nil:
		return "", errors.New("set only one of InBandProfile and InBandModem")
	case c.APN != "" && (len(c.APN) > maxAPN || !apnForm.MatchString(c.APN)):
		return "", fmt.Errorf("APN %q: want up to %d letters, digits, hyphens and dots", c.APN, maxAPN)
	case min(c.Redial.Interval, c.Redial.Pause, c.Redial.AfterLoss) < 0 || c.Redial.Limit < 0:
		return "", errors.New("a Redial setting is negative")
	}
	if err := c.Timers.Validate(); err != nil {
		return "", err
	}
	return ident.ParseIMEI(c.IMEI)
}
