package utrarrc_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/per"
	"github.com/ecallstack/ecallstack/internal/shareddata"
	"github.com/ecallstack/ecallstack/internal/wire/utrarrc"
)

// reading is a message's fields as tshark names and prints them.
type reading map[string]string

func (r reading) add(name string, values ...any) {
	for _, v := range values {
		r[name] = strings.TrimPrefix(r[name]+","+fmt.Sprint(v), ",")
	}
}

func (r reading) addPLMN(p ident.PLMN) {
	for _, digit := range p.Digits() {
		r.add("rrc.Digit", string(digit))
	}
}

func (r reading) addLinks(state utrarrc.State, l utrarrc.Links) {
	r.add("rrc.rrc_StateIndicator", state)
	for _, code := range l.Codes {
		r.add("rrc.primaryScramblingCode", code)
	}
}

func (r reading) addNAS(d utrarrc.Domain, nas []byte) {
	r.add(domain, d)
	r.add("rrc.nas_Message", fmt.Sprintf("%x", nas))
}

const transaction, domain = "rrc.rrc_TransactionIdentifier", "rrc.cn_DomainIdentity"

func (r reading) addMessage(t *testing.T, message utrarrc.Message) {
	switch m := message.(type) {
	case utrarrc.ConnectionRequest:
		r.add("rrc.establishmentCause", m.Cause)
		r.addPLMN(m.Identity.Area.LAI.PLMN)
	case utrarrc.ConnectionSetup:
		r.add(transaction, m.Transaction)
		r.addPLMN(m.Identity.Area.LAI.PLMN)
		r.addLinks(m.State, m.Links)
	case utrarrc.ConnectionSetupComplete:
		r.add(transaction, m.Transaction)
	case utrarrc.ConnectionRelease:
		r.add(transaction, m.Transaction)
		r.add("rrc.releaseCause", m.Cause)
		if m.Cause == utrarrc.DirectedReestablishment {
			assert.Equal(t, utrarrc.Redirection{Target: utrarrc.ToEUTRA, Frequencies: []uint32{1501, 2825, 6300}}, m.Redirection)
		}
	case utrarrc.ConnectionReleaseComplete:
		r.add(transaction, m.Transaction)
	case utrarrc.InitialDirectTransfer:
		r.addNAS(m.Domain, m.NAS)
	case utrarrc.UplinkDirectTransfer:
		r.addNAS(m.Domain, m.NAS)
	case utrarrc.DownlinkDirectTransfer:
		r.add(transaction, m.Transaction)
		r.addNAS(m.Domain, m.NAS)
	case utrarrc.SignallingRelease:
		r.add(domain, m.Domain)
	case utrarrc.SignallingReleaseIndication:
		r.add(domain, m.Domain)
	case utrarrc.SecurityModeCommand:
		r.add(transaction, m.Transaction)
		r.add(domain, m.Domain)
		r.add("rrc.integrityProtectionAlgorithm", m.Integrity-1)
		assert.NotEqual(t, m.Fresh == nil, m.Modify == nil)
	case utrarrc.SecurityModeComplete:
		r.add(transaction, m.Transaction)
	case utrarrc.Reconfiguration:
		r.addReconfiguration(m)
	case utrarrc.Complete:
		r.add(transaction, m.Transaction)
	case utrarrc.Failure:
		r.add(transaction, m.Transaction)
	case utrarrc.PagingType1:
		for _, p := range m.Pages {
			r.add(domain, p.Domain)
			r.add("rrc.pagingCause", p.Cause-utrarrc.TerminatingConversationalCall)
		}
	case utrarrc.Other:
		assert.Contains(t, []string{"cellUpdate", "cellUpdateConfirm", "measurementControl", "measurementReport"}, m.Name)
	default:
		t.Errorf("%T is not compared", m)
	}
}

func (r reading) addReconfiguration(m utrarrc.Reconfiguration) {
	r.add(transaction, m.Transaction)
	switch m.Procedure {
	case utrarrc.RadioBearerReconfiguration: // tshark's codes include those of other elements
		r.add("rrc.rrc_StateIndicator", m.State)
	case utrarrc.ActiveSetUpdate:
	default:
		r.addLinks(m.State, m.Links)
	}
	for _, rab := range m.Setup {
		r.add(domain, rab.Domain)
		for _, rb := range rab.Bearers {
			r.add("rrc.rb_Identity", rb)
		}
	}
}

func (r reading) addBlocks(t *testing.T, blocks ...utrarrc.Block) {
	var info utrarrc.SystemInfo
	for _, b := range blocks {
		require.NoError(t, info.Take(b))
	}
	if info.MIB != nil {
		r.addPLMN(info.MIB.PLMNs[0])
	}
	if s := info.SIB1; s != nil {
		r.add("rrc.cn_CommonGSM_MAP_NAS_SysInfo", fmt.Sprintf("%04x", s.LAC))
		r.add("gsm_a.rr.t3212", int(s.T3212/(6*time.Minute)))
		r.add("gsm_a.gm.gmm.rac", fmt.Sprintf("0x%02x", s.RAC))
	}
	if s := info.SIB3; s != nil {
		r.add("rrc.cellIdentity", fmt.Sprintf("%07x0", s.CellIdentity))
	}
}

func TestThirdPartyMessages(t *testing.T) {
	blockTypes := map[string]utrarrc.BlockType{"rrc.si.mib": utrarrc.MIBType, "rrc.si.sib1": utrarrc.SIB1Type, "rrc.si.sib3": utrarrc.SIB3Type}
	vectors, compared := shareddata.L3(t, "utra-rrc.json"), 0
	require.Len(t, vectors, 124)
	for _, v := range vectors {
		channel, got := utrarrc.Channel(v.Channel), reading{}
		require.Contains(t, utrarrc.Channels(), channel)
		name, content, err := utrarrc.Describe(channel, v.Bytes)
		require.NoError(t, err, v.ID)
		assert.True(t, json.Valid(content))

		switch typ, known := blockTypes[v.Channel]; {
		case known:
			got.addBlocks(t, utrarrc.Block{Type: typ, Bits: per.Bits{Bytes: v.Bytes}})
		case strings.HasPrefix(v.Channel, "rrc.si."):
		case channel == utrarrc.BCH:
			got.addBlocks(t, assemble(t, v.Bytes)...)
		default:
			assert.True(t, strings.HasPrefix(strings.ToLower(v.Message), strings.ToLower(name)), "%s is not %s", name, v.Message)
			m, err := utrarrc.Decode(channel, v.Bytes)
			require.NoError(t, err, v.ID)
			got.addMessage(t, m)
			if mac, sequence, ok := utrarrc.Check(v.Bytes); ok && channel != utrarrc.PCCH {
				got.add("rrc.messageAuthenticationCode", fmt.Sprintf("%x", mac[:]))
				got.add("rrc.rrc_MessageSequenceNumber", sequence)
			}
		}
		for field, value := range got {
			assert.Equal(t, v.Fields[field], value, "%s of %s %s", field, v.ID, v.Message)
			compared++
		}
	}
	assert.Greater(t, compared, 300)
}
