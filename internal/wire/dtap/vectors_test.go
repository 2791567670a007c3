package dtap_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/shareddata"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

// Wireshark's names for the fields that the stack uses.
const (
	tiFlag       = "gsm_a.dtap.ti_flag"
	tiValue      = "gsm_a.dtap.tio"
	callCause    = "gsm_a.dtap.cause"
	progressKind = "gsm_a.dtap.progress_description"
	rejectCause  = "gsm_a.dtap.rej_cause"
	cksn         = "gsm_a.dtap.ciphering_key_sequence_number"
	rand         = "gsm_a.dtap.rand"
	autn         = "gsm_a.dtap.autn"
	sres         = "gsm_a.dtap.sres"
	wanted       = "gsm_a.dtap.type_of_identity"
	service      = "gsm_a.dtap.service_type"
	updating     = "gsm_a.dtap.updating_type"
	lac          = "gsm_a.lac"
	rac          = "gsm_a.gm.gmm.rac"
	updateType   = "gsm_a.gm.gmm.update_type"
	updateResult = "gsm_a.gm.gmm.update_result"
	attachResult = "gsm_a.gm.gmm.res_of_attach"
	tmsiField    = "3gpp.tmsi"
	imsiField    = "e212.imsi"
	mcc          = "e212.lai.mcc"
)

var comparedFields = []string{
	tiFlag, tiValue, callCause, progressKind, rejectCause, cksn, rand, autn, sres, wanted,
	service, updating, lac, rac, updateType, updateResult, attachResult, tmsiField, imsiField, mcc,
}

// fields holds values as tshark prints them.
type fields map[string]string

func (f fields) add(name, format string, v any) fields {
	f[name] = strings.TrimPrefix(f[name]+","+fmt.Sprintf(format, v), ",")
	return f
}

func (f fields) identities(ids ...ie.MobileIdentity) fields {
	for _, id := range ids {
		switch id.Type {
		case ie.TMSI:
			f.add(tmsiField, "%d", id.TMSI)
		case ie.IMSI:
			f.add(imsiField, "%s", id.Digits)
		}
	}
	return f
}

func (f fields) causes(causes ...*dtap.Cause) {
	for _, c := range causes {
		if c != nil {
			f.add(callCause, "%#02x", uint8(c.Value))
		}
	}
}

func (f fields) progress(p *dtap.ProgressDescription) fields {
	if p != nil {
		f.add(progressKind, "%d", *p)
	}
	return f
}

// reading gives our reading of a message under Wireshark's field names.
func reading(pdu dtap.PDU) fields {
	f := fields{}
	switch pdu.Message.Type().Protocol() {
	case dtap.MM:
		f.mobility(pdu.Message)
	case dtap.GMM:
		f.packetMobility(pdu.Message)
	default:
		f.add(tiValue, "%d", pdu.TI.Value).add(tiFlag, "%d", map[bool]int{true: 1}[pdu.TI.ToOriginator]).call(pdu.Message)
	}
	return f
}

func (f fields) mobility(m dtap.Message) {
	switch m := m.(type) {
	case *dtap.AuthenticationRequest:
		f.add(cksn, "%d", m.CKSN).add(rand, "%x", m.RAND).add(autn, "%x", m.AUTN)
	case *dtap.AuthenticationResponse:
		f.add(sres, "%x", m.RES)
	case *dtap.AuthenticationFailure:
		f.add(rejectCause, "%d", m.Cause)
	case *dtap.LocationUpdatingReject:
		f.add(rejectCause, "%d", m.Cause)
	case *dtap.IdentityRequest:
		f.add(wanted, "%d", m.Wanted)
	case *dtap.IdentityResponse:
		f.identities(m.Identity)
	case *dtap.IMSIDetachIndication:
		f.identities(m.Identity)
	case *dtap.LocationUpdatingAccept:
		f.add(lac, "%#04x", m.LAI.LAC).add(mcc, "%d", m.LAI.PLMN.MCC).identities(m.Identity)
	case *dtap.TMSIReallocationCommand:
		f.add(lac, "%#04x", m.LAI.LAC).identities(m.Identity)
	case *dtap.LocationUpdatingRequest:
		f.add(cksn, "%d", m.CKSN).add(updating, "%d", m.Updating).add(lac, "%#04x", m.LAI.LAC).identities(m.Identity)
	case *dtap.CMServiceRequest:
		f.add(cksn, "%d", m.CKSN).add(service, "%d", m.Service).identities(m.Identity)
	}
}

func (f fields) packetMobility(m dtap.Message) {
	switch m := m.(type) {
	case *dtap.AttachRequest:
		f.add(rac, "%#02x", m.OldRAI.RAC).identities(m.Identity)
	case *dtap.AttachAccept:
		f.add(attachResult, "%d", m.Result).add(rac, "%#02x", m.RAI.RAC).identities(m.PTMSI, m.Identity)
	case *dtap.RoutingAreaUpdateRequest:
		f.add(updateType, "%d", m.Update).identities(m.PTMSI, m.AdditionalPTMSI)
	case *dtap.RoutingAreaUpdateAccept:
		f.add(updateResult, "%d", m.Result).add(lac, "%#04x", m.RAI.LAI.LAC).add(rac, "%#02x", m.RAI.RAC).identities(m.PTMSI)
	case *dtap.AuthCipheringRequest:
		f.add(rand, "%x", m.RAND).add(autn, "%x", m.AUTN)
	case *dtap.AuthCipheringResponse:
		f.add(sres, "%x", m.RES)
	case *dtap.ServiceRequest:
		f.identities(m.PTMSI)
	}
}

func (f fields) call(m dtap.Message) {
	switch m := m.(type) {
	case *dtap.Alerting:
		f.progress(m.Progress)
	case *dtap.CallProceeding:
		f.progress(m.Progress)
	case *dtap.Connect:
		f.progress(m.Progress)
	case *dtap.Progress:
		f.progress(&m.Progress)
	case *dtap.Disconnect:
		f.progress(m.Progress).causes(&m.Cause)
	case *dtap.Release:
		f.causes(m.Cause, m.SecondCause)
	case *dtap.ReleaseComplete:
		f.causes(m.Cause)
	}
}

func TestThirdPartyMessages(t *testing.T) {
	for _, v := range shareddata.L3(t, "mm-cc-gmm.json") {
		dir := dtap.Direction(v.Uplink())
		pdu, err := dtap.Decode(v.Bytes, dir)
		require.NoError(t, err, v.ID)
		kind := pdu.Message.Type()
		typeField := fmt.Sprintf("gsm_a.dtap.msg_%s_type", strings.ToLower(kind.Protocol().String()))
		for field, ours := range reading(pdu).add(typeField, "%#02x", uint8(kind)) {
			assert.Equal(t, v.Fields[field], ours, "%s %s: %s", v.ID, v.Message, field)
		}

		d, err := dtap.Describe(v.Bytes, dir)
		require.NoError(t, err)
		_, err = json.Marshal(d)
		require.NoError(t, err)
	}
}
