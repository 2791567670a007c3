package testbed

import (
	"github.com/ecallstack/ecallstack/ecall/msd"
	"github.com/ecallstack/ecallstack/usim"
)

// The identities of the test unit, and the emergency codes on its cards.
const (
	IMEI = "490154203237518"
	IMSI = "001010123456789"

	PoliceCode    = "117"
	ManualCode    = "1126"
	AutomaticCode = "1127"
)

func card(mode usim.Mode, domains usim.Domains) usim.SoftCardConfig {
	return usim.SoftCardConfig{
		IMSI: IMSI, K: usim.Key([]byte("ecallstack K key")), OPc: usim.Key([]byte("ecallstack OPc..")),
		Mode: mode, Domains: domains,
		EmergencyCodes: []usim.EmergencyCode{
			{Digits: PoliceCode, Category: 1},
			{Digits: ManualCode, Category: usim.ManualECall},
			{Digits: AutomaticCode, Category: usim.AutomaticECall},
		},
	}
}

// OnlyIMS is an eCall-only card with services 2, 99 and 112.
func OnlyIMS() usim.SoftCardConfig { return card(usim.ECallOnly, usim.IMSOnly) }

// OnlyCS is an eCall-only card with services 2 and 89.
func OnlyCS() usim.SoftCardConfig { return card(usim.ECallOnly, usim.CSOnly) }

// OnlyBoth is an eCall-only card with services 2, 89, 99 and 112.
func OnlyBoth() usim.SoftCardConfig { return card(usim.ECallOnly, usim.CSAndIMS) }

// Capable is a card for eCall and normal calls, with services 4, 89, 99 and 112.
func Capable() usim.SoftCardConfig { return card(usim.ECallAndNormal, usim.CSAndIMS) }

// Car is an electric car with two occupants, heading north-east in Brussels.
func Car() msd.Message {
	m := msd.Unknown()
	m.VIN, m.Category, m.Propulsion, m.Occupants = "ECALLSTACKDEM0001", msd.M1, msd.Electric, new(uint8(2))
	m.PositionTrusted, m.Direction = true, msd.FromHeading(44)
	m.SetTrack(msd.FromDegrees(50.8467, 4.3525), msd.FromDegrees(50.8463, 4.3519), msd.FromDegrees(50.8457, 4.3512))
	return m
}
