package cdma

import (
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/wire/is2000"
	"github.com/ecallstack/ecallstack/rrc"
)

// minLevel is the sensitivity that C.S0011 requires of a mobile, in dBm. A 1x cell broadcasts no such limit.
const minLevel = -104

// overhead is what an origination needs of a cell's overhead messages.
type overhead struct {
	sync   *is2000.SyncChannel
	system *is2000.SystemParameters
	access *is2000.AccessParameters
}

func (o *overhead) Update(m rrc.Message) {
	records, err := is2000.Decode(is2000.ChannelOf(m.Channel, false), m.Data)
	if err != nil {
		return
	}
	switch m := records[0].Message.(type) {
	case *is2000.SyncChannel:
		o.sync = m
	case *is2000.SystemParameters:
		o.system = m
	case *is2000.AccessParameters:
		o.access = m
	}
}

func (o *overhead) Broadcast() (access.Broadcast, bool) {
	if o.sync == nil || o.system == nil || o.access == nil {
		return access.Broadcast{}, false
	}
	return access.Broadcast{
		Area: o.system.Zone, Identity: uint32(o.system.BaseID), MinLevel: minLevel,
		Barred: o.sync.MinRevision > is2000.Revision || o.sync.Revision < is2000.Revision,
	}, true
}
