package lterrc

import "github.com/ecallstack/ecallstack/internal/per"

// uncheckedBits is how many low bits of a COUNT a CounterCheck leaves out.
const uncheckedBits = 7

// DRBCount is the PDCP COUNTs of a data radio bearer.
type DRBCount struct {
	DRB              DRBIdentity
	Uplink, Downlink uint32
}

// CounterCheck gives the network's counts, less their low bits.
type CounterCheck struct {
	Transaction Transaction
	Counts      []DRBCount
}

func (CounterCheck) layout() layout { return layout{DownlinkDCCH, "counterCheck", true, inC1} }

func (m CounterCheck) content() (Transaction, per.Fields) {
	return m.Transaction, per.Fields{"drb-CountMSB-InfoList": countList(m.Counts, "countMSB", uncheckedBits)}
}

func (CounterCheck) decode(id Transaction, v per.Value) (Message, error) {
	return CounterCheck{id, readCounts(v.Get("drb-CountMSB-InfoList"), "countMSB", uncheckedBits)}, nil
}

// CounterCheckResponse lists the bearers on which the mobile disagrees.
type CounterCheckResponse struct {
	Transaction Transaction
	Counts      []DRBCount
}

func (CounterCheckResponse) layout() layout {
	return layout{UplinkDCCH, "counterCheckResponse", true, direct}
}

func (m CounterCheckResponse) content() (Transaction, per.Fields) {
	return m.Transaction, per.Fields{"drb-CountInfoList": countList(m.Counts, "count", 0)}
}

func (CounterCheckResponse) decode(id Transaction, v per.Value) (Message, error) {
	return CounterCheckResponse{id, readCounts(v.Get("drb-CountInfoList"), "count", 0)}, nil
}

func countList(counts []DRBCount, prefix string, shift int) (items per.List) {
	for _, c := range counts {
		items = append(items, per.Fields{"drb-Identity": c.DRB, prefix + "-Uplink": c.Uplink >> shift, prefix + "-Downlink": c.Downlink >> shift})
	}
	return items
}

func readCounts(v per.Value, prefix string, shift int) []DRBCount {
	return list(v, func(c per.Value) DRBCount {
		return DRBCount{
			DRB:    DRBIdentity(c.Get("drb-Identity").Int()),
			Uplink: uint32(c.Get(prefix+"-Uplink").Int64()) << shift, Downlink: uint32(c.Get(prefix+"-Downlink").Int64()) << shift,
		}
	})
}
