package sim

import (
	"net/netip"
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/internal/sim/ipnet"
	"github.com/ecallstack/ecallstack/rrc"
)

// bearers is the mobile's IP networks, and the bearers that the network has radio resources for.
type bearers struct {
	open []*bearer
	cell *Cell
	ids  []rrc.BearerID
}

type bearer struct {
	*ipnet.Host
	radio   *Radio
	id      rrc.BearerID
	address netip.Addr
}

func (b *bearer) Address() netip.Addr { return b.address }

func (b *bearer) Close() error {
	b.radio.world.Do(func() {
		all := &b.radio.bearers
		all.open = slices.DeleteFunc(all.open, func(other *bearer) bool { return other == b })
	})
	return b.Host.Close()
}

// OpenBearer implements rrc.Radio. An IPv6 address gets the prefix 2001:db8::/64.
func (r *Radio) OpenBearer(config rrc.Bearer) (rrc.Network, error) {
	address := config.Address
	if address.Is6() {
		octets := address.As16()
		copy(octets[:8], []byte{0x20, 0x01, 0x0d, 0xb8, 0, 0, 0, 0})
		address = netip.AddrFrom16(octets)
	}
	var b *bearer
	r.world.Do(func() {
		if r.report != nil {
			b = &bearer{Host: r.world.IP.Host(address), radio: r, id: config.ID, address: address}
			r.bearers.open = append(r.bearers.open, b)
			r.gateBearers()
		}
	})
	if b == nil {
		return nil, errRadioOff
	}
	return b, nil
}

func (r *Radio) setNetworkBearers(c *Cell, ids []rrc.BearerID) {
	if len(ids) > 0 || r.bearers.cell == c {
		r.bearers.cell, r.bearers.ids = c, slices.Clone(ids)
		r.gateBearers()
	}
}

// gateBearers lets packets through on the bearers that both ends have, and holds the rest.
func (r *Radio) gateBearers() {
	for _, b := range r.bearers.open {
		if r.link != nil && r.cell == r.bearers.cell && r.cell.hears() &&
			slices.Contains(r.link.Bearers, b.id) && slices.Contains(r.bearers.ids, b.id) {
			b.Restore()
		} else {
			b.Hold(r.packetHeld)
		}
	}
}

// packetHeld may be called from inside the world or outside, so it enters by a timer.
func (r *Radio) packetHeld(outbound bool) {
	if outbound {
		return
	}
	time.AfterFunc(0, func() {
		r.world.Do(func() {
			if r.DownlinkData != nil {
				r.DownlinkData()
			}
		})
	})
}

func (r *Radio) closeBearers() {
	for _, b := range r.bearers.open {
		b.Cut()
	}
	r.bearers.open = nil
}
