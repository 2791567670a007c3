package eps_test

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/shareddata"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

func direction(uplink bool) eps.Direction {
	if uplink {
		return eps.Uplink
	}
	return eps.Downlink
}

func TestThirdPartyMessages(t *testing.T) {
	vectors := shareddata.L3(t, "nas-eps.json")
	compared := 0
	for _, v := range vectors {
		d, err := eps.Describe(v.Bytes, direction(v.Uplink()))
		require.NoError(t, err, v.ID)
		name, _, _ := strings.Cut(v.Message, " (")
		assert.Equal(t, name, d.Message, v.ID)
		_, err = json.Marshal(d)
		require.NoError(t, err, v.ID)
		got := wiresharkFields(d)
		for field, want := range v.Fields {
			if value, ok := got[field]; ok {
				compared++
				assert.Equal(t, want, value, "%s %s %s", v.ID, name, field)
			} else {
				assert.Contains(t, unusedFields, field, "%s %s", v.ID, name)
			}
		}
	}
	t.Logf("%d fields of %d messages", compared, len(vectors))
}

// unusedFields are those that, in at least one message, belong to an element
// that the stack skips or repeat a field that is compared.
var unusedFields = []string{
	"nas_eps.security_header_type", "gsm_a.dtap.text_string", "3gpp.tmsi",
	"gsm_a.gm.gmm.gprs_timer_unit", "gsm_a.gm.gmm.gprs_timer_value",
}

// fields is a message in Wireshark's terms.
type fields map[string]string

func (f fields) add(name, format string, v any) {
	if f[name] != "" {
		f[name] += ","
	}
	f[name] += fmt.Sprintf(format, v)
}

func (f fields) num(name string, v any) { f.add(name, "%d", v) }

func (f fields) plmn(prefix string, p ident.PLMN) {
	f.num(prefix+".mcc", p.MCC)
	f.num(prefix+".mnc", p.MNC)
}

func (f fields) identity(id eps.Identity) {
	if id.IMSI != "" {
		f.add("e212.imsi", "%s", id.IMSI)
	}
	if !id.GUTI.IsZero() {
		f.plmn("e212.gummei", id.GUTI.PLMN)
		f.num("nas_eps.emm.mme_grp_id", id.GUTI.MMEGroup)
		f.num("nas_eps.emm.mme_code", id.GUTI.MMECode)
		f.num("nas_eps.emm.m_tmsi", id.GUTI.MTMSI)
	}
}

func (f fields) tais(list []ident.TAI) {
	for i, tai := range list {
		if i == 0 || tai.PLMN != list[0].PLMN {
			f.plmn("e212.tai", tai.PLMN)
		}
		f.num("nas_eps.emm.tai_tac", tai.TAC)
	}
}

func (f fields) lastAreas(tai *ident.TAI, lai *ident.LAI) {
	if tai != nil {
		f.tais([]ident.TAI{*tai})
	}
	if lai != nil {
		f.plmn("e212.lai", lai.PLMN)
		f.add("gsm_a.lac", "0x%04x", lai.LAC)
	}
}

func (f fields) grant(guti ident.GUTI, tais []ident.TAI, g eps.Grant) {
	f.identity(eps.Identity{GUTI: guti})
	f.tais(tais)
	f.lastAreas(nil, g.LAI)
	if g.Cause != nil {
		f.num("nas_eps.emm.cause", *g.Cause)
	}
	if g.Features != nil {
		f.num("nas_eps.emm.ims_vops", *g.Features&eps.IMSVoice)
		f.num("nas_eps.emm.emc_bs", *g.Features&eps.EmergencyBearers>>1)
	}
}

func (f fields) options(p eps.PCO) {
	for _, o := range p {
		f.add("gsm_a.gm.sm.pco_pid", "0x%04x", o.ID)
	}
	for kind, list := range map[string][]netip.Addr{"dns": p.DNSServers(), "pcscf": p.PCSCFs()} {
		for _, a := range list {
			version := map[bool]string{true: ".ipv4", false: ".ipv6"}[a.Is4()]
			f.add("gsm_a.gm.sm.pco."+kind+version, "%v", a)
		}
	}
}

func wiresharkFields(d eps.Description) fields {
	f := fields{}
	if s := d.Fields.Security; s != nil {
		f.add("nas_eps.msg_auth_code", "0x%08x", s.MAC)
		f.num("nas_eps.seq_no", s.Sequence)
	}
	if m := d.Fields.ServiceRequest; m != nil {
		f.num("nas_eps.emm.nas_key_set_id", m.KSI)
	}
	if m := d.Fields.EMM; m != nil {
		f.add("nas_eps.nas_msg_emm_type", "0x%02x", uint8(eps.TypeOf(m)))
		f.emm(m)
	}
	if m, ok := d.Fields.ESM.(eps.ESMMessage); ok {
		f.add("nas_eps.nas_msg_esm_type", "0x%02x", uint8(eps.TypeOf(m)))
		f.num("nas_eps.bearer_id", m.Header().Bearer)
		f.num("nas_eps.esm.proc_trans_id", m.Header().PTI)
		f.esm(m)
	}
	return f
}

func (f fields) emm(m eps.Message) {
	const ksi, cause = "nas_eps.emm.nas_key_set_id", "nas_eps.emm.cause"
	switch m := m.(type) {
	case *eps.AttachRequest:
		f.num("nas_eps.emm.eps_att_type", m.Type)
		f.num(ksi, m.KeySet.KSI())
		f.identity(m.Identity)
		f.lastAreas(m.LastTAI, m.OldLAI)
	case *eps.AttachAccept:
		f.num("nas_eps.emm.EPS_attach_result", m.Result)
		f.grant(m.GUTI, m.TAIs, m.Grant)
	case *eps.TAURequest:
		f.num("nas_eps.emm.update_type_value", m.Type.Kind())
		f.num(ksi, m.KeySet.KSI())
		f.identity(eps.Identity{GUTI: m.OldGUTI})
		f.identity(eps.Identity{GUTI: m.AdditionalGUTI})
		f.lastAreas(m.LastTAI, m.OldLAI)
	case *eps.TAUAccept:
		f.num("nas_eps.emm.eps_update_result_value", m.Result)
		f.grant(m.GUTI, m.TAIs, m.Grant)
	case *eps.GUTIReallocationCommand:
		f.grant(m.GUTI, m.TAIs, eps.Grant{})
	case *eps.DetachRequest:
		f.num("nas_eps.emm.detach_type_ul", m.Type.Kind())
		f.num("nas_eps.emm.switch_off", m.Type/eps.SwitchOff)
		f.num(ksi, m.KeySet.KSI())
		f.identity(m.Identity)
	case *eps.NetworkDetachRequest:
		f.num("nas_eps.emm.detach_type_dl", m.Type)
	case *eps.ExtendedServiceRequest:
		f.num("nas_eps.emm.service_type", m.Service)
		f.num(ksi, m.KeySet.KSI())
	case *eps.AuthenticationRequest:
		f.num(ksi, m.KeySet.KSI())
		f.add("gsm_a.dtap.rand", "%x", m.RAND)
		f.add("gsm_a.dtap.autn", "%x", m.AUTN)
	case *eps.AuthenticationResponse:
		f.add("nas_eps.emm.res", "%x", m.RES)
	case *eps.IdentityRequest:
		f.num("nas_eps.emm.id_type2", m.Type)
	case *eps.IdentityResponse:
		if m.Identity.Type == ie.IMSI {
			f.add("e212.imsi", "%s", m.Identity.Digits)
		}
	case *eps.SecurityModeCommand:
		f.num(ksi, m.KeySet.KSI())
		f.num("nas_eps.emm.toc", m.Algorithms.EEA())
		f.num("nas_eps.emm.toi", m.Algorithms.EIA())
		if m.IMEISV != nil {
			f.num("nas_eps.emm.imeisv_req", *m.IMEISV)
		}
	case *eps.AttachReject:
		f.num(cause, m.Cause)
	case *eps.TAUReject:
		f.num(cause, m.Cause)
	case *eps.ServiceReject:
		f.num(cause, m.Cause)
	case *eps.AuthenticationFailure:
		f.num(cause, m.Cause)
	case *eps.EMMStatus:
		f.num(cause, m.Cause)
	}
}

func (f fields) esm(m eps.Message) {
	const qci, linked, cause = "nas_eps.esm.qci", "nas_eps.esm.linked_bearer_id", "nas_eps.esm.cause"
	apn := func(name string) {
		if name != "" {
			f["gsm_a.gm.sm.apn"] = name
		}
	}
	switch m := m.(type) {
	case *eps.ActivateDefaultRequest:
		f.num(qci, m.QoS.QCI)
		f.num("nas_eps.esm_pdn_type", m.Address.Type())
		if m.Address.IPv4.IsValid() {
			f.add("nas_eps.esm.pdn_ipv4", "%v", m.Address.IPv4)
		}
		if m.Address.IPv6.IsValid() {
			f["nas_eps.esm.pdn_ipv6_if_id"] = hex.EncodeToString(m.Address.IPv6.AsSlice()[8:])
		}
		if m.Cause != nil {
			f.num(cause, *m.Cause)
		}
		apn(m.APN)
		f.options(m.PCO)
	case *eps.ActivateDedicatedRequest:
		f.num(qci, m.QoS.QCI)
		f.num(linked, m.Linked)
	case *eps.ModifyRequest:
		if m.QoS != nil {
			f.num(qci, m.QoS.QCI)
		}
		f.options(m.PCO)
	case *eps.DeactivateRequest:
		f.num(cause, m.Cause)
	case *eps.PDNConnectivityRequest:
		f.num("nas_eps.esm_request_type", m.Request)
		f.num("nas_eps.esm_pdn_type", m.PDNType)
		apn(m.APN)
		f.options(m.PCO)
	case *eps.PDNConnectivityReject:
		f.num(cause, m.Cause)
	case *eps.PDNDisconnectRequest:
		f.num(linked, m.Linked)
	case *eps.ESMInformationResponse:
		apn(m.APN)
		f.options(m.PCO)
	}
}
