package emm

// SpendUplinkCounts stands in for sixteen million messages.
func (m *Machine) SpendUplinkCounts() { m.keys.current.uplink = countLimit }
