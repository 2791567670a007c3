package ecall

import (
	"context"
	"errors"

	"github.com/ecallstack/ecallstack/ecall/msd"
	"github.com/ecallstack/ecallstack/ims"
	"github.com/ecallstack/ecallstack/timers"
)

var errNoVehicle = errors.New("no Vehicle is configured: the MSD will say unknown")

// incident is the MSD of one trigger, through all its updates. It always has one that can be sent.
type incident struct {
	core    *core
	message msd.Message
	encoded []byte
	// spent says that the PSAP may have this MSD, so that the next needs a new identifier.
	spent    bool
	fetching bool
	waiting  []func()
}

// newIncident starts from the call before, if there is one, in case the vehicle does not answer.
func newIncident(c *core, kind Kind, before *call) *incident {
	m := msd.Unknown()
	if before != nil && before.incident != nil {
		m = before.incident.message.Clone()
		m.PositionTrusted, m.Additional = false, nil
	}
	m.Identifier, m.Timestamp = 1, msd.TimestampOf(c.loop.Clock.Wall())
	m.Automatic, m.Test = kind == Automatic, kind == Test
	i := &incident{core: c, message: m}
	i.refresh()
	return i
}

// storedIncident goes on from the MSD in the Store, which the PSAP may have had.
func storedIncident(c *core, encoded []byte) *incident {
	m, err := msd.Decode(encoded)
	if err != nil {
		return nil
	}
	return &incident{core: c, message: m, encoded: encoded, spent: true}
}

// update prepares the answer to a request, and calls ready when it is as fresh as it will get.
func (i *incident) update(ready func()) {
	if i.spent {
		i.spent = false
		i.message.Identifier = i.message.Identifier%255 + 1
	}
	i.refresh()
	i.then(ready)
}

func (i *incident) then(ready func()) {
	if i.fetching {
		i.waiting = append(i.waiting, ready)
	} else {
		ready()
	}
}

// whenReady gives the MSD and the position for an INVITE.
func (i *incident) whenReady(ready func([]byte, *ims.Position)) {
	i.then(func() {
		var at *ims.Position
		if latitude, longitude, ok := i.message.Position.Degrees(); ok {
			at = &ims.Position{Latitude: latitude, Longitude: longitude}
		}
		ready(i.encoded, at)
	})
}

func (i *incident) refresh() {
	c, vehicle := i.core, i.core.cfg.Vehicle
	_ = i.take(i.message) // it has been repaired before
	if vehicle == nil || i.fetching {
		return
	}
	i.fetching = true
	limit := c.loop.Timers.Duration(timers.VehicleResponse)
	var fresh msd.Message
	// Each call has a worker of its own, so that one that is stuck does not hold up the next.
	c.loop.NewWorker().Call(limit, func() error {
		ctx, cancel := context.WithTimeout(context.Background(), limit)
		defer cancel()
		m, err := vehicle.MSD(ctx)
		fresh = m.Clone()
		return err
	}, func(err error) {
		if err == nil {
			err = i.take(fresh)
		}
		c.fault(PartVehicle, err)
		waiting := i.waiting
		i.fetching, i.waiting = false, nil
		for _, ready := range waiting {
			ready()
		}
	})
}

// take adopts the good fields of m, and says what was wrong with the rest.
func (i *incident) take(m msd.Message) error {
	own := &i.message
	m.Identifier, m.Timestamp, m.Automatic, m.Test = own.Identifier, own.Timestamp, own.Automatic, own.Test
	if m.Version != msd.Version2 { // none stated, or the withdrawn version 1
		m.Version = msd.Version3
	}
	m, invalid := m.Repair(*own)
	encoded, err := m.MarshalBinary()
	if err == nil {
		i.message, i.encoded = m, encoded
	}
	return errors.Join(invalid, err)
}
