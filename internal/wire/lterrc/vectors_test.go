package lterrc_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/shareddata"
	. "github.com/ecallstack/ecallstack/internal/wire/lterrc"
)

// reading holds a message's values as tshark prints them, by field name.
type reading map[string][]string

func (r reading) add(field, format string, value any) {
	r[field] = append(r[field], fmt.Sprintf(format, value))
}

func (r reading) number(field string, value any) { r.add(field, "%d", value) }

func (r reading) stmsi(s *ident.STMSI) {
	if s != nil {
		r.add("mmec", "%02x", s.MMECode)
		r.add("m_TMSI", "%08x", uint32(s.MTMSI))
	}
}

func (r reading) resources(resources Resources) {
	for _, srb := range resources.SRBs {
		r.number("srb_Identity", srb)
	}
	for _, drb := range resources.Add {
		r.number("drb_Identity", drb.ID)
		if drb.Bearer != 0 {
			r.number("eps_BearerIdentity", drb.Bearer)
		}
	}
}

func (r reading) algorithms(a Algorithms) {
	r.number("cipheringAlgorithm", a.Ciphering)
	r.number("integrityProtAlgorithm", a.Integrity)
}

func (r reading) sib1(m SIB1) {
	var digits string
	for _, n := range m.Networks {
		digits += n.PLMN.Digits()
	}
	r["MCC_MNC_Digit"] = strings.Split(digits, "")
	r.add("trackingAreaCode", "%04x", m.TAC)
	r.add("cellIdentity", "%07x0", m.CellIdentity)
	r.number("cellBarred", slices.Index([]bool{true, false}, m.Barred))
	r.number("q_RxLevMin", m.MinLevel/2)
	r.number("freqBandIndicator", m.Band)
	if r["ims_EmergencySupport_r9"] = nil; m.IMSEmergency {
		r.number("ims_EmergencySupport_r9", 0)
	}
}

func (r reading) reconfiguration(m Reconfiguration) {
	r.resources(m.Resources)
	for _, nas := range m.NAS {
		r.add("DedicatedInfoNAS", "%x", nas)
	}
	if m.Handover != nil {
		r.number("targetPhysCellId", m.Handover.PCI)
	}
	if m.Measurements != nil {
		for _, measurement := range m.Measurements.Measurements {
			r.number("measId", measurement.ID)
		}
	}
}

func read(message Message) reading {
	r := reading{}
	switch m := message.(type) {
	case MIB:
		r.number("dl_Bandwidth", slices.Index([]int{6, 15, 25, 50, 75, 100}, m.Bandwidth))
		r.add("systemFrameNumber", "%02x", m.Frame)
	case SIB1:
		r.sib1(m)
	case SystemInformation:
		if m.SIB2 != nil {
			r.number("t300", slices.Index([]time.Duration{100, 200, 300, 400, 600, 1000, 1500, 2000}, m.SIB2.T300/time.Millisecond))
		}
	case Paging:
		for _, page := range m.Pages {
			r.stmsi(page.STMSI)
			r.number("cn_Domain", slices.Index([]bool{false, true}, page.CS))
		}
	case ConnectionRequest:
		r.stmsi(m.STMSI)
		r.number("establishmentCause", slices.Index([]EstablishmentCause{Emergency, HighPriorityAccess, MTAccess, MOSignalling, MOData}, m.Cause))
	case ConnectionSetup:
		r.resources(m.Resources)
	case Reestablishment:
		r.resources(m.Resources)
	case ConnectionSetupComplete:
		r.number("selectedPLMN_Identity", m.Network)
		r.add("dedicatedInfoNAS", "%x", m.NAS)
	case ConnectionRelease:
		r.number("releaseCause", m.Cause)
	case DownlinkTransfer:
		r.add("dedicatedInfoNAS", "%x", m.NAS)
	case UplinkTransfer:
		r.add("dedicatedInfoNAS", "%x", m.NAS)
	case SecurityModeCommand:
		r.algorithms(m.Algorithms)
	case CapabilityEnquiry:
		for _, kind := range m.Types {
			r.number("RAT_Type", kind)
		}
	case Reconfiguration:
		r.reconfiguration(m)
	case MeasurementReport:
		r.number("measId", m.ID)
		r.number("rsrpResult", m.Serving.Level+141)
		for _, cell := range m.Neighbours {
			r.number("rsrpResult", cell.Level+141)
		}
	}
	return r
}

func TestThirdPartyMessages(t *testing.T) {
	compared := 0
	for _, v := range shareddata.L3(t, "lte-rrc.json") {
		name, fields, err := Describe(Channel(v.Channel), v.Bytes)
		require.NoError(t, err, v.ID)
		assert.Equal(t, strings.TrimSuffix(strings.Fields(v.Message)[0], ","), name, v.ID)
		assert.True(t, json.Valid(fields), v.ID)

		m, err := Decode(Channel(v.Channel), v.Bytes)
		require.NoError(t, err, v.ID)
		got := read(m)
		if _, ok := v.Fields["lte-rrc.rrc_TransactionIdentifier"]; ok {
			got.number("rrc_TransactionIdentifier", TransactionOf(m))
		}
		if si, ok := m.(SystemInformation); ok && v.Fields["lte-rrc.ac_BarringForEmergency"] != "" {
			got.number("ac_BarringForEmergency", slices.Index([]bool{false, true}, si.SIB2.Barring.Emergency))
		}
		for field, values := range got {
			assert.Equal(t, v.Fields["lte-rrc."+field], strings.Join(values, ","), "%s of %s %s", field, name, v.ID)
			compared++
		}
	}
	assert.Greater(t, compared, 200)
}
